import numpy as np
import pytest

from relsim import InputError
from relsim.codes import reed_solomon
from relsim.placement import Grid, Storage, declustered, random
from relsim.placement.rate import rebuild_rate

CODE, STORAGE = reed_solomon(4, 2), Storage(1e12)


def test_declustered_pools_are_consecutive_disks():
    layout = declustered(Grid(2, 7), CODE, STORAGE, pool=7)
    assert layout.pool_of.tolist() == [0] * 7 + [1] * 7
    assert layout.helpers.tolist() == [6] * 14
    assert layout.stripesets.shape == (0, 6)


@pytest.mark.parametrize(
    ("pool", "message"), [(5, "cannot hold.*Use 6,"), (7, "do not divide.*Use 6 or 8,"), (25, "more than.*Use 24,")]
)
def test_a_pool_that_does_not_fit_is_refused_with_those_that_do(pool, message):
    with pytest.raises(InputError, match=message):
        declustered(Grid(24), CODE, STORAGE, pool)


@pytest.mark.parametrize(
    ("grid", "racks", "message"),
    [
        (Grid(4, 2), None, "needs 6 racks.*to 3\\."),
        (Grid(6, 2), 4, "do not divide evenly.*3 or 6"),
        (Grid(6, 2, 4), 2, "needs 3 nodes"),
        (Grid(1, 1, 8), None, "Add racks or nodes"),
    ],
)
def test_a_random_stripe_that_does_not_fit_is_refused(grid, racks, message):
    with pytest.raises(InputError, match=message):
        random(grid, CODE, STORAGE, racks)


def test_less_than_one_random_stripe_is_refused():
    with pytest.raises(InputError, match=r"placement\.chunk"):
        random(Grid(6), CODE, Storage(1e6))


def test_random_helpers_match_stripes_placed_one_by_one():
    rng, met = np.random.default_rng(1), [set() for _ in range(240)]
    for _ in range(400):  # 10 chunks on each disk
        nodes = [rack * 8 + node for rack in rng.permutation(10)[:3] for node in rng.permutation(8)[:2]]
        stripe = [node * 3 + rng.integers(3) for node in nodes]
        for disk in stripe:
            met[disk] |= set(stripe) - {disk}
    layout = random(Grid(10, 8, 3), CODE, Storage(10.0, chunk=1.0), racks_per_stripe=3)
    assert layout.helpers[0] == pytest.approx(np.mean([len(disks) for disks in met]), rel=0.04)
    assert random(Grid(10, 8, 3), CODE, STORAGE, 3).helpers[0] == 240 - 3


def test_rebuild_times_of_a_6_tib_disk_at_50_mib_per_second():
    assert 6 * 2**40 / rebuild_rate(True, 9, 50 * 2**20, 8) == pytest.approx(34.9525, rel=1e-5)
    assert 6 * 2**40 / rebuild_rate(False, 109, 50 * 2**20, 8) == pytest.approx(34.9525 * 9 / 109, rel=1e-5)
