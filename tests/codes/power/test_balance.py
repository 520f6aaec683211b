from itertools import combinations, product
from math import factorial

import pytest

from relsim import InputError, codes
from relsim.codes import power
from tests.codes.reference import flat_generator, rank


@pytest.mark.parametrize("code", [codes.named("(5,3)-FLAT"), codes.lrc(4, 2, 1), codes.reed_solomon(3, 3)], ids=repr)
def test_the_row_test_finds_just_the_balanced_sets(code):
    for size in range(1, code.data + 2):
        expected = [some for some in combinations(range(code.width), size) if power.is_balanced(code, some)]
        assert power.balanced_sets(code, size) == expected
        assert bool(expected) == (size <= code.data)


@pytest.mark.parametrize(("data", "size"), [(3, 1), (4, 2), (4, 3), (3, 3)])
def test_search_and_generation_find_every_balanced_set(data, size):
    def readable(bitmaps):
        generator = flat_generator(data, bitmaps)
        return sum(rank([*generator[data:], unit]) == rank(generator[data:]) for unit in generator[:data])

    expected = [bitmaps for bitmaps in combinations(range(1, 2**data), size) if readable(bitmaps) == size]
    assert power.search_balanced_sets(data, size) == power.generate_balanced_sets(data, size) == expected
    assert power.count_matrices(data, size).balanced == len(expected) * factorial(size)


@pytest.mark.parametrize(("size", "invertible", "generated"), [(2, 3, 4), (3, 34, 64)])
def test_equation_8_3_counts_singular_matrices(size, invertible, generated):
    columns = [[column for column in product((0, 1), repeat=size) if column[at]] for at in range(size)]
    assert sum(rank(matrix) == size for matrix in product(*columns)) == invertible
    assert power.count_matrices(size, size).generated == generated


def test_counts_of_figure_8_2():
    assert power.count_matrices(4, 2) == (256, 15 * 14, 6 * 3 * 2, 6 * 4, 6 * 6)


def test_write_groups_of_section_8_3_2():
    code = codes.xor(4, equations=[[0, 1], [1, 2], [2, 3]])
    groups = power.write_groups(code)
    assert groups == [(0, 4), (1, 4, 5), (2, 5, 6), (3, 6)]
    for group, grown in zip(groups, power.balanced_write_groups(code), strict=True):
        assert set(group) < set(grown)
        assert len(grown) == power.reconstructability(code, grown) == 4
    with pytest.raises(InputError, match="no set that contains it is balanced"):
        power.balanced_write_groups(codes.named("(4,4)-RAID 10"))


@pytest.mark.parametrize(
    "search",
    [
        lambda: power.balanced_sets(codes.lattice(4), 20),
        lambda: power.search_balanced_sets(16, 8),
        lambda: power.generate_balanced_sets(16, 8),
    ],
)
def test_a_search_too_large_is_refused(search):
    with pytest.raises(InputError, match=r"limit of 2,000,000\. Use"):
        search()
