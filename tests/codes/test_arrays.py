from itertools import combinations

import pytest

from relsim import InputError, codes
from tests.codes.reference import subsets


def survives_all(code, lost):
    return not any(code.is_lost(disks) for disks in combinations(range(code.width), lost))


@pytest.mark.parametrize(
    ("build", "sizes"),
    [(codes.evenodd, range(3, 17)), (codes.rdp, range(3, 17)), (codes.xcode, [3, 5, 7, 11, 13, 17])],
)
def test_double_parity_codes_are_mds_at_every_size(build, sizes):
    for disks in sizes:
        code = build(disks)
        assert (code.width, code.rate, code.is_mds) == (disks, (disks - 2) / disks, True)
        assert survives_all(code, 2)
        assert code.is_lost([0, 1, 2])


@pytest.mark.parametrize(("disks", "rows"), [(2, 2), (8, 2), (5, 4), (8, 7)])
def test_spc_survives_one_disk_and_a_sector_beside_it(disks, rows):
    code = codes.spc(disks, rows)
    assert code.rate == (disks - 1) * (rows - 1) / (disks * rows)
    assert not code.is_mds
    assert survives_all(code, 1)
    assert all(code.is_lost(pair) for pair in combinations(range(disks), 2))
    # Two sectors are fatal when they share a disk.
    assert code.ftm(1, 2)[1] == pytest.approx((0, 0, (rows - 1) / ((disks - 1) * rows - 1)))
    assert code.reads(0) == disks - 1


@pytest.mark.parametrize(
    ("disks", "tolerance"),
    [(2, 1), (9, 1), (4, 2), (5, 2), (6, 3), (7, 3), (9, 3), (25, 3), (10, 4), (12, 4), (21, 4), (12, 5), (17, 6)],
)
def test_weaver_has_just_the_tolerance_asked_for(disks, tolerance):
    code = codes.weaver(disks, tolerance)
    assert (code.rate, code.distance) == (0.5, tolerance + 1)
    assert survives_all(code, tolerance)
    assert not survives_all(code, tolerance + 1)


@pytest.mark.parametrize(("disks", "tolerance"), [(8, 1), (8, 2), (9, 3), (11, 3)])
def test_weaver_repair_reads_the_fewest_disks(disks, tolerance):
    code = codes.weaver(disks, tolerance)
    offsets = [1, 2, 4][:tolerance]
    strips = [(1 << disk, sum(1 << (disk + offset) % disks for offset in offsets)) for disk in range(disks)]

    def rebuilds_first(helpers):
        sums = {0}
        for symbol in (symbol for helper in helpers for symbol in strips[helper]):
            sums |= {symbol ^ other for other in sums}
        return sums >= set(strips[0])

    assert code.reads(0) == len(next(filter(rebuilds_first, subsets(range(1, disks)))))


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: codes.xcode(9), "Use 7 or 11"),
        (lambda: codes.evenodd(2), "at least 3"),
        (lambda: codes.rdp(10**12), "limit"),
        (lambda: codes.spc(8, 1), "rows"),
        (lambda: codes.weaver(5, 3), "disks = 6"),
        (lambda: codes.weaver(8, 4), "disks = 10"),
        (lambda: codes.weaver(50, 9), "limit"),
    ],
)
def test_an_invalid_size_is_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
