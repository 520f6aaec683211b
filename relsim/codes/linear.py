"""XOR codes, flat or with several rows, as a parity-check matrix over GF(2)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from relsim.codes import erasures, gf2, repair
from relsim.codes.base import Code, rack_mates
from relsim.codes.census import Moves, count_patterns
from relsim.codes.patterns import Shape, Tally
from relsim.codes.rule import BY_RANK, WORD_BITS, Ints2, LossRule
from relsim.errors import InputError

MAX_SYMBOLS = 20_000


def require_symbols(disks: int, rows: int) -> None:
    if disks * rows > MAX_SYMBOLS:
        raise InputError(
            f"{disks:,} disks of {rows:,} rows are past the limit of {MAX_SYMBOLS:,} symbols for an XOR code. "
            'Use fewer, or kind = "rs", which loses data to the same disk failures as any MDS array code.'
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class XorCode(Code):
    """A symbol is numbered position * rows + row."""

    columns: tuple[int, ...]  # for each symbol, the parity checks that hold it; the checks are independent
    known_distance: int
    contents: tuple[int, ...] = ()  # of a flat code: for each position, the data symbols that it sums

    @property
    def distance(self) -> int:
        return self.known_distance

    @cached_property
    def rate(self) -> float:
        return (len(self.columns) - self._checks) / len(self.columns)

    def cross_rack_chunks(self, position: int, racks: Sequence[int]) -> float:
        free = rack_mates(position, racks)
        if self.distance > self.parity or len(free) == self.width - 1:  # no fewer than `data` positions will do
            return float(max(0, self.data - len(free)))
        if self.rows == 1 and self.parity <= repair.MAX_LISTED_CHECKS:
            return float(repair.fewest_by_listing(self._equations, position, free))
        key = position, *free
        if key not in self._searched_repairs:
            self._searched_repairs[key] = repair.HelperSearch(self.name, self._strips, position).fewest(free)
        return float(self._searched_repairs[key])

    def _depends_on(self) -> Sequence[int]:
        return self.contents

    def _check_columns(self) -> Sequence[int]:
        return self.columns

    def _rank(self, positions: Iterable[int]) -> int:
        return gf2.rank(self.contents[position] for position in positions)

    def _survives(self, lost: Sequence[int]) -> bool:
        return self._survives_with(lost)

    def _survives_with(self, lost: Sequence[int], *symbols: int) -> bool:
        columns = [column for position in lost for column in self._strips[position]]
        columns += [self.columns[symbol] for symbol in symbols]
        return gf2.rank(columns) == len(columns)

    @property
    def _erasure_limit(self) -> int:
        return erasures.MAX_SCANNED_SETS if self.rows == 1 else erasures.MAX_TESTED_SETS

    def _erasure_masks(self, max_size: int) -> list[int]:
        if self.rows == 1:
            return erasures.by_elimination(self.columns, max_size)
        return super()._erasure_masks(max_size)

    def _sector_erasures(self) -> Iterator[list[int]]:
        for symbol in range(len(self.columns) if self.rows > 1 else 0):
            own = symbol // self.rows

            def survives(lost: Sequence[int], own: int = own, symbol: int = symbol) -> bool:
                return own in lost or self._survives_with(lost, symbol)

            yield erasures.by_testing(self.width, self.parity, survives)

    def _tallies(self, per_rack: int) -> Mapping[Shape, Tally]:
        rows = self.rows

        def after(vectors: Sequence[int], lost: int) -> tuple[int, ...] | None:
            left = gf2.eliminate_first(vectors, lost)
            return None if left is None else tuple(left)

        # The state is the columns still to come, modulo those lost so far.
        def advance(columns: tuple[int, ...], position: int) -> Moves:
            later, lost = columns[rows:], after(columns, rows)
            return Moves(later, lost, [lost] if rows == 1 else [after((one, *later), 1) for one in columns[:rows]])

        # With racks of one the order is free, and a sweep along the checks keeps few of them open at a time.
        strips = sorted(self._strips, key=max) if per_rack == 1 else self._strips
        # Checks that end first get the low bits, which are eliminated first, so that equal futures look equal.
        checks = sorted(gf2.transpose([column for strip in strips for column in strip], self._checks))
        return count_patterns(self.name, self.width, rows, per_rack, gf2.transpose(checks, len(self.columns)), advance)

    def _exact_rule(self) -> LossRule:
        words = self._words.shape[1]
        basis = np.zeros(((self.parity + 1) * self.rows, words + 2), np.int64)
        return self._rule_with(BY_RANK, columns=self._words, basis=basis)

    @cached_property
    def _checks(self) -> int:
        return max(self.columns).bit_length()

    @cached_property
    def _strips(self) -> list[tuple[int, ...]]:
        return [self.columns[start : start + self.rows] for start in range(0, len(self.columns), self.rows)]

    @cached_property
    def _words(self) -> Ints2:
        shifts, word = range(0, self._checks, WORD_BITS), (1 << WORD_BITS) - 1
        return np.array([[column >> shift & word for shift in shifts] for column in self.columns], dtype=np.int64)

    @cached_property
    def _equations(self) -> NDArray[np.uint8]:
        return repair.all_equations(self.columns)

    @cached_property
    def _searched_repairs(self) -> dict[tuple[int, ...], int]:
        return {}


def from_checks(name: str, disks: int, rows: int, checks: Iterable[Iterable[int]], distance: int, parity: int) -> Code:
    """An array code from independent sets of symbols that each sum to zero."""
    columns = [0] * (disks * rows)
    for index, symbols in enumerate(checks):
        for symbol in symbols:
            columns[symbol] ^= 1 << index
    return XorCode(
        name=name, data=disks - parity, parity=parity, rows=rows, columns=tuple(columns), known_distance=distance
    )
