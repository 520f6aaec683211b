from itertools import combinations

import numpy as np
import pytest

from relsim import InputError, codes
from tests.codes.reference import rank


def by_definition(code, lost, sectors, order):
    """With an order, the lost disks meet every rotation; the sectors lie in the stripes of one."""
    checks = [[column >> bit & 1 for bit in range(max(code.columns).bit_length())] for column in code.columns]
    outcomes = []
    for disks in combinations(range(code.width), lost):
        turns = [[order.index((order[one] + turn) % code.width) for one in disks] for turn in range(len(order))]
        fatal = any(map(code.is_lost, turns))
        erased = [symbol for symbol in range(len(checks)) if symbol // code.rows in disks]
        for bad in combinations(set(range(len(checks))) - set(erased), sectors):
            outcomes.append(fatal or rank([checks[symbol] for symbol in (*erased, *bad)]) < len(erased) + sectors)
    return np.mean(outcomes)


@pytest.mark.parametrize(
    ("code", "order"),
    [
        (codes.rdp(4), []),
        (codes.spc(4, 2), []),
        (codes.named("(5,3)-FLAT"), []),
        (codes.named("(5,3)-FLAT"), [0, 1, 2, 3, 4, 5, 6, 7]),
        (codes.named("(4,4)-RAID 10"), [0, 2, 4, 6, 1, 3, 5, 7]),
        (codes.weaver(6, 1), [0, 1, 2, 3, 5, 4]),
    ],
    ids=repr,
)
def test_the_matrix_is_its_definition(code, order):
    expected = [[by_definition(code, lost, sectors, order) for sectors in range(3)] for lost in range(4)]
    assert np.array(code.ftm(3, 2, rotated=order or False)) == pytest.approx(np.array(expected))


def test_rotation_repeats_an_erasure_on_every_pair_of_disks_as_far_apart():
    code = codes.named("(5,3)-FLAT")
    assert (code.ftm()[2][0], code.ftm(rotated=True)[2][0]) == (1 / 28, 8 / 28)


def test_a_large_array_gets_fewer_sectors_or_a_refusal():
    assert codes.evenodd(20).ftm(2)[2] == (0, 1, 1, 1)
    with pytest.raises(InputError, match="fewer disks or sectors"):
        codes.evenodd(20).ftm(sectors=6)
