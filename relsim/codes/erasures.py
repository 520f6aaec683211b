"""Minimal erasures: the sets of positions that lose data, though none of their subsets does."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from math import comb
from typing import TypeAlias

from relsim.codes.gf2 import bits_of, eliminate
from relsim.errors import InputError

MAX_TESTED_SETS = 1_000_000  # when each set takes a loss test of its own
MAX_SCANNED_SETS = 20_000_000  # of a flat XOR code, where a set costs one XOR

Erasure: TypeAlias = tuple[int, ...]
Survives: TypeAlias = Callable[[Sequence[int]], bool]


def largest_size(width: int, limit: int) -> int:
    """The largest size up to which the subsets of `width` positions number at most `limit`."""
    sets = 0
    for size in range(1, width + 1):
        sets += comb(width, size)
        if sets > limit:
            return size - 1
    return width


def require_listable(name: str, width: int, size: int, limit: int, alternative: str) -> None:
    if min(size, width) > (largest := largest_size(width, limit)):
        raise InputError(
            f"{name} has too many sets of up to {size} positions to go through: the limit of {limit:,} sets is "
            f"reached after size {largest}. {alternative}"
        )


def walk_sets(width: int, max_size: int, survives: Survives) -> Iterator[tuple[set[int], list[int]]]:
    """For each size from 1: the sets that survive and the minimal erasures, as masks."""
    surviving = {0}
    for _ in range(max_size):
        smaller, surviving, minimal = surviving, set(), []
        for mask in smaller:
            members = list(bits_of(mask))
            for position in range(mask.bit_length(), width):
                larger = mask | 1 << position
                if all(larger ^ 1 << member in smaller for member in members):
                    if survives([*members, position]):
                        surviving.add(larger)
                    else:
                        minimal.append(larger)
        yield surviving, minimal


def by_testing(width: int, max_size: int, survives: Survives) -> list[int]:
    """The minimal erasures of any code, as masks."""
    return [mask for _, minimal in walk_sets(width, max_size, survives) for mask in minimal]


def by_elimination(columns: Sequence[int], max_size: int) -> list[int]:
    """The minimal erasures of a flat XOR code, as masks: the minimal sets of parity-check columns that sum to zero."""
    checks = max(columns).bit_length()
    found: list[int] = []

    # The bits above the checks record which columns have been added into a vector.
    def extend(chosen: int, first: int, later: list[int], room: int) -> None:
        for offset, vector in enumerate(later):
            with_it = chosen | 1 << (first + offset)
            if not vector & ((1 << checks) - 1):
                if vector >> checks == with_it:
                    found.append(with_it)
            elif room > 1:
                extend(with_it, first + offset + 1, eliminate(later[offset + 1 :], vector), room - 1)

    extend(0, 0, [column | 1 << (checks + position) for position, column in enumerate(columns)], max_size)
    return found


def flat_distance(columns: Sequence[int]) -> int:
    """The size of the smallest erasure. Its two halves have equal sums, so sets of half its size are enough."""
    smaller_sums = {0}
    for size in range(1, len(columns) + 1):
        require_listable("this code", len(columns), size, MAX_TESTED_SETS * 2, "Its distance is too large to find.")
        sums = []
        for members in combinations(columns, size):
            total = 0
            for column in members:
                total ^= column
            sums.append(total)
        if not smaller_sums.isdisjoint(sums):
            return 2 * size - 1
        smaller_sums = set(sums)
        if len(smaller_sums) < len(sums):
            return 2 * size
    raise ValueError("the columns are independent, so the code holds no data")
