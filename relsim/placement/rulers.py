"""Base stripesets whose cyclic shifts overlap in at most one disk.

That holds exactly when no two pairs of disks in the bases are the same distance apart around the pool. A distance d
one way around is size - d the other way, so it uses up both.
"""

from functools import cache
from itertools import count, islice
from math import gcd

import numpy as np

from relsim.placement.planes import bose_set, is_prime_power, singer_set

RULERS_TRIED = 1500  # the shortest ones, for each width


def greedy_bases(size: int, width: int) -> list[list[int]]:
    """G-SODP (Ke et al., DSN 2020): grow each base by inserting the smallest gap that repeats no distance."""
    used = bytearray(size)  # by distance
    used[0] = 1
    if size % 2 == 0:
        used[size // 2] = 1  # a pair half the pool apart is its own shift
    bases = []
    while marks := _grow(used, width):
        bases.append(marks)
        for i, mark in enumerate(marks):
            for earlier in marks[:i]:
                used[mark - earlier] = used[size - mark + earlier] = 1
    return bases


def _grow(used: bytearray, width: int) -> list[int]:
    size, marks = len(used), [0]
    for gap in range(1, size):
        if marks[-1] + gap >= size:
            break
        if used[gap]:
            continue
        for place in range(len(marks)):
            longer = marks[: place + 1] + [mark + gap for mark in marks[place:]]
            if _is_new(longer, used):
                marks = longer
                break
        if len(marks) == width:
            return marks
    return []


def _is_new(marks: list[int], used: bytearray) -> bool:
    size, seen = len(used), set()
    for i in range(1, len(marks)):
        for earlier in marks[:i]:
            distance = marks[i] - earlier
            if used[distance] or distance in seen:
                return False
            seen.add(distance)
            seen.add(size - distance)
    return True


def tight_base(size: int, width: int) -> list[int] | None:
    """One base for a pool that is too small for the greedy search, if a ruler cut from a difference set fits it."""
    for marks, clashes in _rulers(width):
        if marks[-1] < size and not clashes >> size & 1:
            return list(marks)
    return None


@cache
def _rulers(width: int) -> list[tuple[tuple[int, ...], int]]:
    """Marks with distinct distances, each with a bit set for every pool size in which two distances would clash."""
    found: set[tuple[int, ...]] = set()
    for order in islice(filter(is_prime_power, count(width - 1)), 4):
        for marks, modulus in (singer_set(order), bose_set(order)):
            if len(marks) >= width:
                # A multiple of a difference set is one too, and any run of its marks is a ruler.
                factors = np.array([factor for factor in range(1, modulus // 2 + 1) if gcd(factor, modulus) == 1])
                rings = np.sort(factors[:, None] * marks % modulus, axis=1)
                runs = np.lib.stride_tricks.sliding_window_view(np.hstack([rings, rings + modulus]), width, axis=1)
                cut = (runs - runs[:, :, :1])[:, : len(marks)].reshape(-1, width)
                found.update(map(tuple, cut[np.argsort(cut[:, -1], kind="stable")[: 4 * RULERS_TRIED]].tolist()))
    rulers = []
    for ruler in sorted(found, key=lambda ruler: (ruler[-1], ruler))[:RULERS_TRIED]:
        distances = [mark - earlier for i, mark in enumerate(ruler) for earlier in ruler[:i]]
        bits, clashes = sum(1 << distance for distance in distances), 0
        for distance in distances:
            clashes |= bits << distance
        rulers.append((ruler, clashes))
    return rulers
