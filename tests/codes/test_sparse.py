import pytest

from relsim import InputError, codes
from relsim.codes import power


@pytest.mark.parametrize("data", range(2, 9))
def test_every_mcdp_code_has_balanced_write_groups(data):
    for parity in range(-(-data // 2), data * (data - 1) // 2 + 1):
        code = codes.mcdp(data, parity)
        assert [bitmap.bit_count() for bitmap in set(code.contents[data:])] == [2] * parity
        assert all(power.is_balanced(code, group) for group in power.write_groups(code))


def test_the_thesis_has_two_mcdp_codes():
    assert codes.mcdp(8, 4).contents == codes.named("(8,4)-BALANCED").contents
    assert set(codes.mcdp(5, 5).contents) == set(codes.named("(5,5,2)-WEAVER").contents)


@pytest.mark.parametrize(("data", "parity"), [(2, 2), (7, 3)])
def test_mcdp_codes_that_cannot_exist(data, parity):
    with pytest.raises(InputError, match="needs parity"):
        codes.mcdp(data, parity)


def test_lattice_of_section_9_4_1():
    code = codes.lattice(4)
    assert (code.data, code.parity, code.distance) == (24, 16, 3)
    assert sorted(bitmap.bit_count() for bitmap in code.contents[24:]) == [2] * 4 + [3] * 8 + [4] * 4
    assert code.ftv[2] == 24 / 9880  # an edge and its two ends
    for group in power.lattice_write_groups(4):
        assert power.reconstructability(code, group) == 24
        assert sum(set(own) <= set(group) for own in power.write_groups(code)) == 12


def test_lemma_8_3_7_holds_only_for_odd_sizes():
    code = codes.balanced(7)
    assert {(len(group), power.reconstructability(code, group)) for group in power.write_groups(code)} == {(7, 7)}
    even = codes.xor(6, [63 - 2**symbol for symbol in range(6)])
    assert power.reconstructability(even, power.write_groups(even)[0]) == 1
    with pytest.raises(InputError, match="odd"):
        codes.balanced(6)
