"""Flat XOR codes against the definitions."""

from math import comb

import numpy as np
import pytest
from hypothesis import given, settings

from relsim import InputError, codes
from relsim.codes.repair import HelperSearch
from tests.codes.reference import flat_codes, flat_generator, rank, subsets

quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)


@quick
@given(flat_codes())
def test_structure_follows_from_the_rank_of_what_is_left(sizes):
    code, generator = codes.xor(*sizes), flat_generator(*sizes)
    everything = subsets(range(code.width))
    lost = [some for some in everything if rank(np.delete(generator, some, axis=0)) < code.data]
    assert [some for some in everything if code.is_lost(some)] == lost
    assert code.distance == len(lost[0])
    shares = [sum(len(some) == size for some in lost) / comb(code.width, size) for size in range(1, code.parity + 2)]
    assert list(code.ftv) == shares == [row[0] for row in code.ftm(code.parity + 1, 0)[1:]]
    minimal = [some for some in lost if not any(set(other) < set(some) for other in lost)]
    assert code.minimal_erasures(code.parity + 1) == minimal


@quick
@given(flat_codes())
def test_both_searches_find_the_cheapest_repair(sizes):
    code, generator = codes.xor(*sizes), flat_generator(*sizes)
    racks = [position % 4 for position in range(code.width)]
    for position in range(code.width):
        near = [other for other in range(position % 4, code.width, 4) if other != position]
        far = [other for other in range(code.width) if racks[other] != racks[position]]
        enough = next(
            read
            for read in subsets(far)
            if rank(generator[[*near, *read]]) == rank(generator[[*near, *read, position]])
        )
        assert code.cross_rack_chunks(position, racks) == len(enough)
        assert HelperSearch("", [(column,) for column in code.columns], position).fewest(near) == len(enough)


def test_bitmaps_equations_and_a_generator_give_the_same_code():
    generator = flat_generator(5, [7, 11, 29]).T
    code = codes.xor(5, [7, 11, 29])
    assert codes.xor(5, equations=[[0, 1, 2], [0, 1, 3], [0, 2, 3, 4]]) == code == codes.xor(generator=generator)
    generator[0] ^= generator[3]  # the same codewords, no longer systematic
    assert codes.xor(generator=generator.tolist()).minimal_erasures() == code.minimal_erasures()


def test_rows_make_an_array_code():
    stored = [symbol for disk in range(8) for symbol in ({disk}, {(disk + 1) % 8, (disk + 2) % 8})]
    code = codes.xor(generator=[[int(data in symbol) for symbol in stored] for data in range(8)], rows=2)
    assert (code.width, code.distance, code.rate) == (8, 3, 0.5)
    assert code.ftm() == codes.weaver(8, 2).ftm()


def test_a_long_sparse_code_is_counted_and_repaired():
    mirrors = codes.xor(30, [2**symbol for symbol in range(30)])
    survived = [comb(30, lost) * 2**lost / comb(60, lost) for lost in range(1, 32)]
    assert 1 - np.array(mirrors.ftv) == pytest.approx(survived, abs=1e-15)
    assert mirrors.reads(7) == 1


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"data": 3}, "exactly one"),
        ({"data": 3, "bitmaps": [7], "equations": [[0, 1, 2]]}, "exactly one"),
        ({"bitmaps": [7]}, "data is missing"),
        ({"data": 3, "bitmaps": []}, "no parity"),
        ({"data": 3, "bitmaps": [7, 0]}, r"bitmaps\[1\]"),
        ({"data": 3, "bitmaps": [7, 8]}, "covers data symbol 3"),
        ({"data": 3, "bitmaps": [1, 5]}, "symbol 1 is not protected"),
        ({"data": 3, "equations": [[0, 1, 3]]}, "from 0 to 2"),
        ({"data": 3, "equations": [[0, 1, 1, 2]]}, "each once"),
        ({"generator": [[1, 0, 1], [1, 0]]}, "equal length"),
        ({"generator": [[1, 0, 2], [0, 1, 1]]}, "only 0 and 1"),
        ({"generator": [[1, 1, 1], [1, 1, 1]]}, "rank 1"),
        ({"generator": [[1, 0, 1]]}, "column 1"),
        ({"generator": [[1, 1]], "data": 2}, "data = 2"),
        ({"data": 2, "bitmaps": [3], "rows": 2}, "whole disks"),
    ],
)
def test_an_invalid_code_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        codes.xor(**keys)


def test_what_is_too_large_is_refused_with_the_limit_and_an_alternative():
    code = codes.xor(50, np.random.default_rng(0).integers(1, 2**50, 14).tolist())
    with pytest.raises(InputError, match=r"limit of 20,000,000 sets .* shorter"):
        code.minimal_erasures()
    with pytest.raises(InputError, match=r"limits of .* clustered"):
        code.pattern_table(1)
    with pytest.raises(InputError, match='loss_test = "rank"'):
        code.with_loss_test("minimal_erasures")
    size = code.distance
    assert code.ftm(size, 0)[size][0] == len(code.minimal_erasures(size)) / comb(64, size) > 0
