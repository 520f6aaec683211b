"""The fewest chunks from which an XOR code rebuilds one lost position."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from relsim.codes.gf2 import mask_of, rank, transpose
from relsim.errors import InputError

MAX_LISTED_CHECKS = 16
MAX_SEARCH_STEPS = 5_000_000


def all_equations(columns: Sequence[int]) -> NDArray[np.uint8]:
    """Every sum of a flat code's parity checks, as rows of bits packed into bytes."""
    size = -(-len(columns) // 8)
    equations = np.zeros((1, size), np.uint8)
    for check in transpose(columns, max(columns).bit_length()):
        equations = np.concatenate([equations, equations ^ _packed(check, size)])
    return equations


def fewest_by_listing(equations: NDArray[np.uint8], position: int, free: Sequence[int]) -> int:
    """The fewest positions, besides the `free` ones, in any equation that holds `position`."""
    holding = equations[equations[:, position // 8] >> position % 8 & 1 == 1]
    costly = holding & ~_packed(mask_of([position, *free]), equations.shape[1])
    return int(np.bitwise_count(costly).sum(axis=1).min())


def _packed(mask: int, size: int) -> NDArray[np.uint8]:
    return np.frombuffer(mask.to_bytes(size, "little"), np.uint8)


class HelperSearch:
    """For array codes and long sparse codes. Any set whose loss would block the repair must hold a helper."""

    def __init__(self, name: str, strips: Sequence[Sequence[int]], position: int) -> None:
        self._name, self._strips, self._position = name, strips, position
        self._steps = 0

    def fewest(self, free: Sequence[int]) -> int:
        width = len(self._strips)
        others = sorted(set(range(width)) - {self._position, *free}, key=self._remoteness)
        return next(helpers for helpers in range(width) if self._is_enough(helpers, [], others))

    def _remoteness(self, other: int) -> tuple[bool, int]:
        """Near positions make small obstacles, and so few branches."""
        own, theirs = self._strips[self._position], self._strips[other]
        gap = abs(other - self._position)
        return not any(a & b for a in own for b in theirs), min(gap, len(self._strips) - gap)

    def _is_enough(self, helpers: int, unread: list[int], undecided: list[int]) -> bool:
        if not self._blocks([*unread, *undecided]):
            return True
        if helpers == 0:
            return False
        obstacle = self._obstacle(unread, undecided)
        return any(
            self._is_enough(helpers - 1, unread + obstacle[:i], [p for p in undecided if p not in obstacle[: i + 1]])
            for i in range(len(obstacle))
        )

    def _obstacle(self, unread: list[int], undecided: list[int]) -> list[int]:
        """A minimal part of `undecided` that, with `unread`, blocks the repair."""
        obstacle: list[int] = []
        while not self._blocks(unread + obstacle):
            needed = next(n for n in range(len(undecided)) if self._blocks(unread + obstacle + undecided[: n + 1]))
            obstacle.append(undecided[needed])
            undecided = undecided[:needed]
        return obstacle

    def _blocks(self, unread: list[int]) -> bool:
        columns = [column for position in unread for column in self._strips[position]]
        own = self._strips[self._position]
        self._steps += len(columns) + len(own)
        if self._steps > MAX_SEARCH_STEPS:
            raise InputError(
                f"the search for the cheapest repair of {self._name} passes the limit of {MAX_SEARCH_STEPS:,} steps. "
                f'Use a flat code of at most {MAX_LISTED_CHECKS} parities, or repair.kind = "timed" within one rack.'
            )
        return rank([*columns, *own]) < rank(columns) + len(own)
