from itertools import permutations

import numpy as np
import pytest

from relsim.codes import drc, lrc, reed_solomon
from relsim.placement import Grid, Storage, clustered, declustered, draid, random

STORAGE = Storage(1e12)


@pytest.mark.parametrize(
    ("code", "racks", "chunks"),
    [
        (reed_solomon(6, 3), 9, 6),
        (reed_solomon(6, 3), 3, 4),
        (reed_solomon(10, 4), 7, 9),
        (lrc(12, 2, 2), 16, 6.75),
        (lrc(12, 2, 2), 4, 4.125),
        (drc(6, 3), 3, 2),
    ],
)
def test_random_placements_of_simedc(code, racks, chunks):
    assert random(Grid(32, 32), code, STORAGE, racks).mean_traffic == pytest.approx(chunks)


@pytest.mark.parametrize("code", [reed_solomon(4, 2), drc(4, 3), lrc(4, 2, 1)], ids=str)
def test_each_stripeset_pays_for_its_own_racks(code):
    grid = Grid(12, 3)
    for layout in (draid(grid, code, STORAGE, 9, permutations=1), clustered(Grid(3, 12), code, STORAGE, rotated=True)):
        racks = (layout.stripesets // layout.grid.disks_per_rack).tolist()
        expected = [[code.cross_rack_chunks(position, row) for position in range(code.width)] for row in racks]
        assert layout.single_traffic.tolist() == expected


@pytest.mark.parametrize(("code", "tolerance"), [(reed_solomon(3, 2), 1e-9), (lrc(2, 2, 1), 1e-9), (drc(2, 3), 0.03)])
def test_declustered_is_the_mean_over_all_stripes(code, tolerance):
    layout = (
        declustered(Grid(4, 3), code, STORAGE, pool=6) if tolerance < 0.01 else declustered(Grid(3, 2), code, STORAGE)
    )
    size = layout.grid.disks_per_rack
    stripes = [(disks.index(0), [disk // size for disk in disks]) for disks in permutations(range(6), 5) if 0 in disks]
    single = np.mean([code.cross_rack_chunks(position, racks) for position, racks in stripes])
    several = np.mean([max(0, code.data - racks.count(0) + 1) for _, racks in stripes])
    assert layout.single_traffic == pytest.approx(single, rel=tolerance)
    assert layout.several_traffic == pytest.approx(several)


def test_a_declustered_pool_that_straddles_racks_unevenly():
    # Pools of 4 on racks of 3: disks 0 to 2 share a rack, and disk 3 is alone in its pool's part of the next.
    layout = declustered(Grid(4, 3), reed_solomon(2, 1), STORAGE, pool=4)
    assert layout.single_traffic[:8] == pytest.approx([2 / 3] * 3 + [2] + [4 / 3] * 4)
