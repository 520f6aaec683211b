from collections import Counter
from math import comb

import pytest

from relsim import InputError, codes
from tests.codes.reference import PRIME, lrc_generator, rank, subsets

SMALL = [(4, 2, 2), (3, 3, 2), (4, 2, 1), (4, 2, 0), (4, 1, 2), (4, 2, 3)]


def test_azure_code_survives_1568_of_1820_sets_of_four():
    code = codes.lrc(12, 2, 2)
    assert code.distance == 4
    assert code.ftv == (0, 0, 0, (1820 - 1568) / 1820, 1)


@pytest.mark.parametrize(("per_rack", "mean"), [(1, 6.75), (4, 4.125)])
def test_traffic_of_simedc(per_rack, mean):
    racks = [position // per_rack for position in range(16)]
    assert sum(codes.lrc(12, 2, 2).cross_rack_chunks(position, racks) for position in range(16)) / 16 == mean


@pytest.mark.parametrize("sizes", SMALL)
def test_losses_are_those_of_a_real_generator_matrix(sizes):
    code, generator = codes.lrc(*sizes), lrc_generator(*sizes)
    everything = set(range(code.width))
    lost = [some for some in subsets(everything) if rank(generator[sorted(everything - set(some))], PRIME) < code.data]
    assert [some for some in subsets(everything) if code.is_lost(some)] == lost
    assert code.distance == len(lost[0])
    minimal = Counter(len(some) for some in lost if not any(set(other) < set(some) for other in lost))
    assert code.mev == tuple(minimal[size] for size in range(1, code.parity + 1))
    assert Counter(map(len, code.minimal_erasures(code.parity + 1))) == minimal


@pytest.mark.parametrize("sizes", SMALL[:3])
@pytest.mark.parametrize("per_rack", [1, 3, 5])
def test_repair_is_the_cheapest_that_a_real_generator_matrix_allows(sizes, per_rack):
    code, generator = codes.lrc(*sizes), lrc_generator(*sizes)
    racks = [position // per_rack for position in range(code.width)]
    for position in range(code.width):
        near = [other for other in range(code.width) if racks[other] == racks[position] and other != position]
        far = [other for other in range(code.width) if racks[other] != racks[position]]
        enough = next(
            read
            for read in subsets(far)
            if rank(generator[[*near, *read]], PRIME) == rank(generator[[*near, *read, position]], PRIME)
        )
        assert code.cross_rack_chunks(position, racks) == len(enough)


def test_a_wide_code_is_counted_not_listed():
    code = codes.lrc(96, 8, 4)
    smallest = 8 * comb(13 + 4, 6)  # any six among one group and the global parities
    assert code.ftv[:6] == (0, 0, 0, 0, 0, smallest / comb(108, 6))
    assert code.mev[5] == smallest


def test_unequal_groups_are_refused():
    with pytest.raises(InputError, match="1, 2, 3, 4, 6, 12"):
        codes.lrc(12, 5, 2)
