"""The ways to deal disks to symbols, when some disks are alike and some symbols are twins.

`counts` holds the number of disks of each kind, and `sizes` the number of symbols in each class of twins.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import factorial, prod
from typing import TypeAlias

import numpy as np

from relsim.placement.grid import Floats, Ints

Counts: TypeAlias = tuple[int, ...]


def hands(counts: Counts, size: int) -> Iterator[tuple[Counts, Counts]]:
    """Each way to take `size` disks: how many of each kind are taken, and how many are left."""
    if not counts:
        yield (), ()
        return
    for first in range(max(0, size - sum(counts[1:])), min(counts[0], size) + 1):
        for taken, left in hands(counts[1:], size - first):
            yield (first, *taken), (counts[0] - first, *left)


def count_deals(sizes: Counts, counts: Counts) -> int:
    return _count_deals(sizes, tuple(sorted(filter(None, counts))))


@lru_cache(maxsize=4096)
def _count_deals(sizes: Counts, counts: Counts) -> int:
    return sum(count_deals(sizes[1:], left) for _, left in hands(counts, sizes[0])) if sizes else 1


class Dealer:
    """Lists deals, and remembers them for as long as one search lasts."""

    def __init__(self) -> None:
        self._known: dict[tuple[Counts, Counts], tuple[Ints, Floats]] = {}

    def deals(self, sizes: Counts, counts: Counts) -> tuple[Ints, Floats]:
        """[deal, symbol] of kinds, sorted within each class, and how many arrangements each deal stands for."""
        key = sizes, tuple(filter(None, counts))
        if key not in self._known:
            self._known[key] = self._list(*key)
        kinds, weights = self._known[key]
        return np.flatnonzero(counts)[kinds], weights

    def _list(self, sizes: Counts, counts: Counts) -> tuple[Ints, Floats]:
        if not sizes:
            return np.zeros((1, 0), np.int64), np.ones(1)
        all_kinds, all_weights = [], []
        for taken, left in hands(counts, sizes[0]):
            kinds, weights = self.deals(sizes[1:], left)
            hand = np.repeat(np.arange(len(counts)), taken)
            all_kinds.append(np.hstack([np.tile(hand, (len(kinds), 1)), kinds]))
            all_weights.append(weights * float(factorial(sizes[0]) // prod(map(factorial, taken))))
        return np.concatenate(all_kinds), np.concatenate(all_weights)
