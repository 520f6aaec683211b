"""The exact search (BF-RP): every order, up to swaps of twin symbols and of like disks.

The symbols are split into two halves, and so each minimal erasure into two parts. Once it is settled which disks go to
which half, the risks of all pairs of half-orders are one matrix product: 12! orders take 924 products of 720 by 720.
Bounds on a row of such a product are too loose to pay: on the hardest codes they rule out almost none.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from relsim.placement.grid import Floats, Ints
from relsim.placement.search.deals import Dealer, count_deals, hands
from relsim.placement.search.risk import Orders, Risk, starts_of_classes

MAX_STEPS = 2 * 10**10  # each takes about a nanosecond
MAX_COUNTED_CLASSES = 4_000_000
MAX_LISTED = 200_000  # orders evaluated, up to which every class is listed
_MAX_SPLITS = 20_000
_MAX_TABLE_ENTRIES = 20_000_000
_BLOCK_ENTRIES = 1_000_000


class Found(NamedTuple):
    best: Ints
    worst: Ints
    classes: int | None  # None past MAX_COUNTED_CLASSES
    listed: Orders | None  # one order of each class; None past MAX_LISTED


class _Half:
    """Whole classes of twins, and the parts of the erasures that lie in them."""

    def __init__(self, classes: list[list[int]], risk: Risk) -> None:
        self.sizes = tuple(map(len, classes))
        self.symbols = [symbol for members in classes for symbol in members]
        place = {symbol: at for at, symbol in enumerate(self.symbols)}
        parts = [tuple(place[symbol] for symbol in erasure if symbol in place) for erasure in risk.erasures]
        # With every prefix listed too, each product takes one multiplication.
        listed = sorted({part[:length] for part in parts for length in range(len(part) + 1)})
        number = {part: at for at, part in enumerate(listed)}
        self.parts = len(listed)
        self.part_of = [number[part] for part in parts]
        self._recipe = [(number[part[:-1]], part[-1]) for part in listed[1:]]

    def products(self, unavailability: Floats, kinds: Ints) -> Floats:
        """[part, group, deal], from unavailability[group, kind] and kinds[deal, symbol]."""
        by_symbol = unavailability[:, kinds.T]
        products = np.ones((self.parts, len(unavailability), len(kinds)))
        for part, (prefix, last) in enumerate(self._recipe, 1):
            np.multiply(products[prefix], by_symbol[:, last], out=products[part])
        return products


class ExactSearch:
    def __init__(self, risk: Risk) -> None:
        self._risk = risk
        self._by_kind, kind_of, counts = np.unique(risk.unavailability, axis=1, return_inverse=True, return_counts=True)
        self._disks_by_kind = np.argsort(kind_of.ravel(), kind="stable")
        halves: tuple[list[list[int]], ...] = [], []
        for members in risk.twins:
            min(halves, key=lambda half: sum(map(len, half))).append(members)
        self._left, self._right = (_Half(half, risk) for half in halves)
        self._splits = list(islice(hands(tuple(counts.tolist()), len(self._left.symbols)), _MAX_SPLITS + 1))
        self.steps, self._evaluated = self._measure()

    def _measure(self) -> tuple[float, int]:
        """The search's cost, infinite where its tables would not fit, and the number of orders that it evaluates."""
        left, right, groups = self._left, self._right, self._risk.groups
        if len(self._splits) > _MAX_SPLITS or left.parts * right.parts > _MAX_TABLE_ENTRIES:
            return math.inf, 0
        steps, evaluated = 0.0, 0
        for taken, rest in self._splits:
            rows, columns = count_deals(left.sizes, taken), count_deals(right.sizes, rest)
            entries = (rows + columns) * max(groups * left.parts, groups * right.parts, self._risk.width)
            if entries > _MAX_TABLE_ENTRIES:
                return math.inf, 0
            evaluated += rows * columns
            multiplications = groups * right.parts * rows * (columns + left.parts)
            steps += 8 * rows * columns + multiplications / 10 + 3 * entries + 2000 * (left.parts + right.parts)
        return steps, evaluated

    def run(self) -> Found:
        extremes: list[tuple[float, Ints]] = []
        blocks = []
        counter = _ClassCounter()
        for risks, (left, left_weights), (right, right_weights) in self._blocks():
            for at in risks.argmin(), risks.argmax():
                row, column = divmod(int(at), len(right))
                extremes.append((risks[row, column], np.append(left[row], right[column])))
            counter.add(risks.ravel())
            if self._evaluated <= MAX_LISTED:
                kinds = np.hstack([np.repeat(left, len(right), axis=0), np.tile(right, (len(left), 1))])
                blocks.append((kinds, risks.ravel(), np.outer(left_weights, right_weights).ravel()))
        best, worst = self._orders(np.array([pick(extremes, key=lambda found: found[0])[1] for pick in (min, max)]))
        listed = self._classes(*map(np.concatenate, zip(*blocks, strict=True))) if blocks else None
        return Found(best, worst, counter.total(), listed)

    def _blocks(self) -> Iterator[tuple[Floats, tuple[Ints, Floats], tuple[Ints, Floats]]]:
        """risks[left deal, right deal], with the deals and weights of each side."""
        left, right, dealer = self._left, self._right, Dealer()
        joined = np.zeros((right.parts, left.parts))
        joined[right.part_of, left.part_of] = 1
        for taken, rest in self._splits:
            (left_kinds, weights), right_deals = dealer.deals(left.sizes, taken), dealer.deals(right.sizes, rest)
            weighted = left.products(self._by_kind, left_kinds) * self._risk.group_counts[:, None]
            rows = (joined @ weighted.reshape(left.parts, -1)).reshape(-1, len(left_kinds)).T
            columns = right.products(self._by_kind, right_deals[0]).reshape(rows.shape[1], -1)
            height = max(1, _BLOCK_ENTRIES // columns.shape[1])
            for start in range(0, len(rows), height):
                block = slice(start, start + height)
                yield rows[block] @ columns, (left_kinds[block], weights[block]), right_deals

    def _classes(self, kinds: Ints, risks: Floats, weights: Floats) -> Orders:
        rank = np.argsort(risks, kind="stable")
        starts = np.flatnonzero(starts_of_classes(risks[rank]))
        shares = np.add.reduceat(weights[rank], starts) / weights.sum()
        return Orders(self._orders(kinds[rank[starts]]), risks[rank[starts]], shares)

    def _orders(self, kinds: Ints) -> Ints:
        """Turn [order, place in the halves] of kinds into [order, symbol] of disks."""
        by_symbol = kinds[:, np.argsort(self._left.symbols + self._right.symbols)]
        return self._disks_by_kind[np.argsort(np.argsort(by_symbol, axis=1, kind="stable"), axis=1)]


class _ClassCounter:
    """Counts distinct risks in bounded memory."""

    def __init__(self) -> None:
        self._held: list[Floats] = []
        self._unmerged = 0
        self._too_many = False

    def add(self, risks: Floats) -> None:
        if not self._too_many:
            self._held.append(risks)
            self._unmerged += len(risks)
            if self._unmerged > MAX_COUNTED_CLASSES:
                self._merge()

    def total(self) -> int | None:
        self._merge()
        return None if self._too_many else len(self._held[0])

    def _merge(self) -> None:
        risks = np.concatenate(self._held)
        risks.sort()
        self._held, self._unmerged = [risks[starts_of_classes(risks)]], 0
        self._too_many = len(self._held[0]) > MAX_COUNTED_CLASSES
