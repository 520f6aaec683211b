from functools import cache
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relsim.codes import lrc, reed_solomon
from relsim.placement import Grid, Storage, clustered, declustered, from_stripesets, random, tolerances

STORAGE = Storage(1e12)
CODES = [reed_solomon(3, 3), reed_solomon(5, 1), lrc(2, 2, 2), lrc(4, 2, 2), lrc(4, 2, 1)]


def by_trying_all(grid, code, stripesets):
    is_lost = cache(code.is_lost)

    def survived(domain_disks):
        patterns = {tuple(disk // domain_disks for disk in disks) for disks in stripesets}
        return min(
            count - 1
            for domains in patterns
            for count in range(1, code.distance + 1)
            for lost in combinations(set(domains), count)
            if is_lost(tuple(position for position, domain in enumerate(domains) if domain in lost))
        )

    return survived(1), survived(grid.disks_per_node), survived(grid.disks_per_rack)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.sampled_from(CODES), st.integers(4, 9), st.integers(1, 3), st.integers(2, 3), st.integers(0, 99))
def test_listed_stripesets(code, racks, nodes, disks, seed):
    grid, rng = Grid(racks, nodes, disks), np.random.default_rng(seed)
    stripesets = np.array([rng.permutation(grid.disks)[: code.width] for _ in range(2)])
    assert tolerances(from_stripesets(grid, code, STORAGE, stripesets)) == by_trying_all(grid, code, stripesets)


@pytest.mark.parametrize("code", CODES, ids=str)
@pytest.mark.parametrize("across", ["disks", "nodes", "racks"])
@pytest.mark.parametrize("rotated", [False, True])
def test_clustered(code, across, rotated):
    layout = clustered(Grid(4, 2, 2), code, STORAGE, across, rotated=rotated)
    assert tolerances(layout) == by_trying_all(layout.grid, code, layout.stripesets)


@pytest.mark.parametrize("code", [reed_solomon(2, 4), lrc(2, 2, 2)], ids=str)
def test_declustered_uses_every_order(code):
    grid = Grid(2, 2, 2)
    stripesets = [disks for disks in permutations(range(8), 6) if disks[0] == 0]  # all disks lie alike
    assert tolerances(declustered(grid, code, STORAGE)) == by_trying_all(grid, code, stripesets)


@pytest.mark.parametrize(
    ("code", "racks", "expected"),
    [
        (reed_solomon(6, 3), 9, (3, 3, 3)),
        (reed_solomon(6, 3), 3, (3, 3, 1)),
        (reed_solomon(10, 4), 7, (4, 4, 2)),
        (lrc(12, 2, 2), 8, (3, 3, 1)),
        (lrc(12, 2, 2), 4, (3, 3, 0)),
    ],
)
def test_random(code, racks, expected):
    assert tolerances(random(Grid(20, 8, 4), code, STORAGE, racks)) == expected
