"""The tables of code structure in Greenan's thesis, with its misprints corrected."""

import pytest

from relsim import InputError, codes

TABLE_6_2 = {
    "(16,4)-MDS": (5, 0.80, 20),
    "(17,3)-MDS": (4, 0.85, 20),
    "(15,5)-FLAT": (3, 0.75, 20),
    "(16,4)-FLAT": (2, 0.80, 20),
    "(5,3)-MDS": (4, 0.63, 8),
    "(6,2)-MDS": (3, 0.75, 8),
    "(7,1)-MDS": (2, 0.88, 8),
    "(36,12)-EVENODD": (3, 0.75, 8),
    "(36,12)-RDP": (3, 0.75, 8),
    "(42,12)-SPC": (2, 0.75, 8),
    "(4,4)-FLAT": (4, 0.50, 8),
    "(5,3)-FLAT": (2, 0.63, 8),
    "(6,2)-FLAT": (2, 0.75, 8),
    "(8,8,1)-WEAVER": (2, 0.50, 8),
    "(8,8,2)-WEAVER": (3, 0.50, 8),
    "(8,8,3)-WEAVER": (4, 0.50, 8),
    "(35,14)-XCODE": (3, 0.71, 7),
}
DOUBLE_FAILURE = [[0, 1, 1, 1], [1, 1, 1, 1]]
TABLES_6_3_AND_6_4 = {
    "(36,12)-EVENODD": [[0, 0, 0, 0.0018], [0, 0, 0.0469, 0.1459], *DOUBLE_FAILURE],  # printed: 0.1344
    "(36,12)-RDP": [[0, 0, 0, 0.0021], [0, 0, 0.0440, 0.1500], *DOUBLE_FAILURE],
    "(35,14)-XCODE": [[0, 0, 0, 0.0019], [0, 0, 0.0383, 0.1314], *DOUBLE_FAILURE],
    "(42,12)-SPC": [[0, 0, 0, 0, 0.0016], [0, 0, 0.1250, 0.3484, 0.6034], [1, 1, 1, 1, 1]],
    "(8,8,1)-WEAVER": [
        [0, 0, 0.0667, 0.2000],
        [0, 0.1428, 0.3406, 0.5604],
        [0.2857, 0.5238, 0.7402, 0.8961],
        [0.7142, 0.8857, 0.9746, 1],
    ],
    "(8,8,2)-WEAVER": [
        [0, 0, 0, 0.0143],
        [0, 0, 0.0440, 0.1483],
        [0, 0.1190, 0.3073, 0.5584],
        [0.2857, 0.5428, 0.8158, 1],
    ],
    "(8,8,3)-WEAVER": [
        [0, 0, 0, 0, 0.0044],
        [0, 0, 0, 0.0110, 0.0579],
        [0, 0, 0.0346, 0.1662, 0.4949],
        [0, 0.1143, 0.4413, 1, 1],  # printed: 0.9833, though 9 erased symbols cannot be solved from 8 checks
    ],
}
TABLE_6_5 = {
    "(4,4)-FLAT": (0, 0, 0, 0.200, 1),
    "(15,5)-FLAT": (0, 0, 0.028, 0.151, 0.479, 1),
    "(16,4)-FLAT": (0, 0.026, 0.149, 0.479, 1),
    "(5,3)-FLAT": (0, 0.036, 0.286, 1),
    "(6,2)-FLAT": (0, 0.250, 1),
}
TABLE_7_1 = {
    "(6,2)-FLAT": (0, 7),
    "(5,3)-FLAT": (0, 1, 10),
    "(4,4)-RAID 10": (0, 4, 0, 0),
    "(10,2)-FLAT": (0, 18),
    "(9,3)-FLAT": (0, 5, 34),
    "(17,3)-FLAT": (0, 19, 162),
    "(16,4)-FLAT": (0, 5, 80, 315),
}
TABLE_8_2 = {
    "(5,5)-BALANCED": (0, 0, 0, 0.05, 0.30, 1),  # printed with one zero too many
    "(5,5)-RAID 10": (0, 0.11, 0.33, 0.62, 0.87, 1),
    "(5,5,2)-WEAVER": (0, 0, 0.04, 0.19, 0.52, 1),
    "(8,4)-BALANCED": (0, 0.18, 0.51, 0.84, 1),
    "(8,4)-MAX": (0, 0.15, 0.43, 0.74, 1),
    "(5,3)-FLAT": (0, 0.04, 0.29, 1),
    "(4,4)-FLAT": (0, 0, 0, 0.20, 1),
    "(6,2)-MAX": (0, 0.39, 1),
}


@pytest.mark.parametrize(("name", "printed"), TABLE_6_2.items())
def test_table_6_2(name, printed):
    code = codes.named(name)
    assert (code.distance, code.rate, code.width) == pytest.approx(printed, abs=0.00501)


@pytest.mark.parametrize(("name", "printed"), TABLES_6_3_AND_6_4.items())
def test_tables_6_3_and_6_4(name, printed):
    matrix = codes.named(name).ftm()
    for lost, row in enumerate(printed):
        assert matrix[lost][: len(row)] == pytest.approx(row, abs=1e-4)  # some cells are cut off, not rounded


@pytest.mark.parametrize(("name", "printed"), TABLE_6_5.items())
def test_table_6_5(name, printed):
    assert codes.named(name).ftv == pytest.approx(printed, abs=0.0005)


@pytest.mark.parametrize(("name", "printed"), TABLE_7_1.items())
def test_table_7_1(name, printed):
    code = codes.named(name)
    assert (code.distance, code.mev) == (2, printed)


@pytest.mark.parametrize(("name", "printed"), TABLE_8_2.items())
def test_table_8_2(name, printed):
    code = codes.named(name)
    assert code.ftv == pytest.approx(printed, abs=0.005)
    assert code.distance == printed.count(0) + 1


def test_minimal_erasures_of_section_7_2():
    assert codes.named("(6,2)-FLAT").minimal_erasures() == [(0, 1), (2, 3), (2, 6), (3, 6), (4, 5), (4, 7), (5, 7)]


@pytest.mark.parametrize(("name", "length"), [("(5,3)-FLAT", 22), ("(15,5)-FLAT", 1540)])
def test_section_6_7_counts_erasures_one_longer(name, length):
    code = codes.named(name)
    assert len(code.minimal_erasures(code.parity + 1)) == length


def test_names_may_be_spelled_loosely():
    assert codes.named("4,4 raid10") == codes.named("(4,4)-RAID 10")
    with pytest.raises(InputError, match=r'Did you mean "\(5,3\)-FLAT"'):
        codes.named("(5,3)-FLT")
