import numpy as np
import pytest

from relsim import InputError
from relsim.codes import reed_solomon
from relsim.placement import Grid, Storage, clustered

CODE, STORAGE = reed_solomon(2, 1), Storage(90.0)


@pytest.mark.parametrize(
    ("across", "groups"),
    [
        ("disks", [[0, 1, 2], [3, 4, 5], [6, 7, 8], [9, 10, 11]]),
        ("nodes", [[0, 2, 4], [6, 8, 10], [1, 3, 5], [7, 9, 11]]),
        ("racks", [[0, 4, 8], [2, 6, 10], [1, 5, 9], [3, 7, 11]]),
    ],
)
def test_disks_are_dealt_round_robin(across, groups):
    layout = clustered(Grid(3, 2, 2), CODE, STORAGE, across)
    assert layout.stripesets.tolist() == groups
    assert layout.pool_of[layout.stripesets].tolist() == [[pool] * 3 for pool in range(4)]
    assert layout.helpers.tolist() == [2] * 12


def test_a_small_cluster_shares_each_group_evenly_among_its_nodes():
    layout = clustered(Grid(1, 3, 14), reed_solomon(10, 4), STORAGE, "nodes")
    assert [sorted(np.bincount(group // 14)) for group in layout.stripesets] == [[4, 5, 5]] * 3


def test_order_gives_each_symbol_its_disk_and_rotation_shifts_it():
    assert clustered(Grid(6), CODE, STORAGE, order=[2, 0, 1]).stripesets.tolist() == [[2, 0, 1], [5, 3, 4]]
    rotated = clustered(Grid(3), CODE, STORAGE, order=[0, 2, 1], rotated=True)
    assert rotated.stripesets.tolist() == [[0, 2, 1], [1, 0, 2], [2, 1, 0]]
    assert rotated.column_bytes.tolist() == [30, 30, 30]


def test_leftover_disks_are_idle_with_a_warning():
    layout = clustered(Grid(8), CODE, STORAGE)
    assert layout.pool_of.tolist() == [0, 0, 0, 1, 1, 1, -1, -1]
    assert layout.disk_bytes.tolist() == [90] * 6 + [0, 0]
    assert "2 of the 8 disks" in layout.warnings[0]


@pytest.mark.parametrize("order", [[0, 1], [0, 1, 1], [1, 2, 3]])
def test_an_order_that_is_no_permutation_is_refused(order):
    with pytest.raises(InputError, match=r"placement\.order.*0 to 2"):
        clustered(Grid(3), CODE, STORAGE, order=order)


def test_too_few_disks_are_refused():
    with pytest.raises(InputError, match="needs 3 disks"):
        clustered(Grid(2), CODE, STORAGE)
