from statistics import fmean

import pytest

from relsim import InputError, codes
from relsim.codes import power
from tests.codes.reference import PRIME, flat_generator, lrc_generator, rank, subsets


def by_definition(generator, data, prime):
    """Section 8.5.1, trying every set of disks to wake for every request."""
    sizes, readable, gains = [], [], []
    for symbol in range(len(data)):
        group = [at for at, row in enumerate(generator) if row[symbol]]
        served = {}
        for woken in subsets(at for at in range(len(generator)) if at not in group):
            awake = generator[[*group, *woken]]
            known = rank(awake, prime)
            served[woken] = {at for at in data if rank([*awake, generator[at]], prime) == known}
        requests = [set(request) for request in subsets(data) if set(request) - set(group)]
        fewest = [min(len(woken) for woken in served if request <= served[woken]) for request in requests]
        sizes.append(len(group))
        readable.append(len(served[()]) / len(data))
        gains.append(fmean(1 - few / len(request - set(group)) for few, request in zip(fewest, requests, strict=True)))
    return fmean(sizes), 1 - fmean(sizes) / len(generator), fmean(readable), fmean(gains)


@pytest.mark.parametrize(("data", "bitmaps"), [(5, [7, 11, 29]), (4, [7, 11, 13, 14]), (6, [63, 62]), (3, [1, 2, 4])])
def test_xor_metrics_are_their_definitions(data, bitmaps):
    expected = by_definition(flat_generator(data, bitmaps), range(data), 2)
    assert power.metrics(codes.xor(data, bitmaps)) == pytest.approx(expected)


def test_lrc_metrics_are_their_definitions():
    expected = by_definition(lrc_generator(4, 2, 2), [0, 1, 4, 5], PRIME)
    assert power.metrics(codes.lrc(4, 2, 2)) == pytest.approx(expected)


def test_mds_needs_one_more_disk_for_any_request():
    gain = (4 * 0 + 6 * 1 / 2 + 4 * 2 / 3 + 3 / 4) / 15
    assert power.metrics(codes.reed_solomon(5, 3)) == pytest.approx((4, 0.5, 0.2, gain))


@pytest.mark.parametrize(("name", "printed", "digits"), [("(8,4)-MAX", 0.4531, 4), ("(6,2)-MAX", 0.31, 2)])
def test_reconstructability_of_section_8_5_2(name, printed, digits):
    assert round(power.metrics(codes.named(name)).reconstructability, digits) == printed


@pytest.mark.parametrize(("name", "size"), [("(5,5)-BALANCED", 5), ("(5,5,2)-WEAVER", 3), ("(8,4)-BALANCED", 2)])
def test_balanced_ensembles_of_section_8_5_2(name, size):
    code = codes.named(name)
    assert {(len(group), power.reconstructability(code, group)) for group in power.write_groups(code)} == {(size, size)}


def test_groups_of_ones_own():
    assert power.metrics(codes.lattice(3), power.lattice_write_groups(3)) == pytest.approx((15, 6 / 21, 1, 1))
    with pytest.raises(InputError, match="no write groups"):
        power.metrics(codes.lattice(3), [])
