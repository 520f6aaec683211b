"""What the searches minimize: the inverse of the relative MTTDL estimate (RME)."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relsim.placement.grid import Floats, Ints

SAME = 1e-13  # risks closer than this, relatively, differ only by rounding
_BATCH_ENTRIES = 100_000  # stays within the processor's cache


class Orders(NamedTuple):
    """Orders that stand for all orders, safest first."""

    orders: Ints  # [order, symbol]: the symbol's disk
    risks: Floats
    shares: Floats  # of all orders


class Risk:
    """The sum, over groups of disks and minimal erasures, of the product of the erased disks' unavailabilities."""

    def __init__(self, erasures: Sequence[tuple[int, ...]], unavailability: Floats) -> None:
        """`unavailability` is [group, disk]. One order serves all the groups."""
        self.erasures = erasures
        self.unavailability, self.group_counts = np.unique(unavailability, axis=0, return_counts=True)
        self.groups, self.width = self.unavailability.shape
        by_size = defaultdict(list)
        for erasure in erasures:
            by_size[len(erasure)].append(erasure)
        self._members = [np.array(same).T.copy() for _, same in sorted(by_size.items(), reverse=True)]
        self.factors = self.groups * sum(map(len, erasures))  # the multiplications that one order costs

    def of(self, orders: Ints) -> Floats:
        """The risk of each of [order, symbol]."""
        batch = max(8, _BATCH_ENTRIES // (self.groups * len(self.erasures)))
        return np.concatenate([self._of_batch(orders[at : at + batch]) for at in range(0, len(orders), batch)])

    def _of_batch(self, orders: Ints) -> Floats:
        by_symbol = self.unavailability.T[orders.T].reshape(self.width, -1)
        total = np.zeros(by_symbol.shape[1])
        for members in self._members:
            products = by_symbol.take(members[0], axis=0)
            for symbols in members[1:]:
                products *= by_symbol.take(symbols, axis=0)
            total += products.sum(axis=0)
        return total.reshape(-1, self.groups) @ self.group_counts

    @cached_property
    def twins(self) -> list[list[int]]:
        """The symbols in classes, largest first. Swapping two of a class leaves the minimal erasures as they are."""
        holding: list[set[int]] = [set() for _ in range(self.width)]
        for erasure in self.erasures:
            mask = sum(1 << symbol for symbol in erasure)
            for symbol in erasure:
                holding[symbol].add(mask)

        def are_twins(a: int, b: int) -> bool:
            swapped = (mask ^ (1 << a | 1 << b) for mask in holding[a] if not mask >> b & 1)
            return len(holding[a]) == len(holding[b]) and all(mask in holding[b] for mask in swapped)

        classes: list[list[int]] = []
        for symbol in range(self.width):
            home = next((members for members in classes if are_twins(symbol, members[0])), None)
            if home is None:
                classes.append([symbol])
            else:
                home.append(symbol)
        return sorted(classes, key=len, reverse=True)

    def sample(self, count: int, rng: np.random.Generator) -> Orders:
        """Orders drawn uniformly."""
        orders = random_orders(count, self.width, rng)
        risks = self.of(orders)
        rank = np.argsort(risks, kind="stable")
        return Orders(orders[rank], risks[rank], np.full(count, 1 / count))


def random_orders(count: int, width: int, rng: np.random.Generator) -> Ints:
    return rng.permuted(np.tile(np.arange(width), (count, 1)), axis=1)


def starts_of_classes(sorted_risks: Floats) -> np.ndarray:
    """Whether each risk differs from the one before it."""
    return np.append(True, sorted_risks[1:] > sorted_risks[:-1] * (1 + SAME))
