"""What every erasure code offers to placements, engines and solvers."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb
from typing import Any, Literal, Self, TypeAlias, get_args

import numpy as np

from relsim.codes.erasures import MAX_TESTED_SETS, Erasure, by_testing, largest_size, require_listable
from relsim.codes.gf2 import bits_of
from relsim.codes.matrix import fault_tolerance_matrix
from relsim.codes.patterns import PatternTable, Shape, Tally, list_shapes, table_by_count, table_by_shape
from relsim.codes.rule import BY_COUNT, BY_ERASURES, BY_SHARES, WORD_BITS, Floats, Ints, LossRule
from relsim.errors import InputError

MAX_WIDTH = 4096

LossTest: TypeAlias = Literal["rank", "minimal_erasures", "ftm"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Code(ABC):
    """An erasure code. A *position* is one disk's column of a stripe, from 0 to width - 1."""

    name: str
    data: int  # chunks read to decode a stripe
    parity: int  # width - data; losing more positions than this always loses data
    rows: int = 1  # symbols in each position
    loss_test: LossTest = "rank"

    def __repr__(self) -> str:
        return f"<Code {self.name}>"

    @property
    def width(self) -> int:
        return self.data + self.parity

    @property
    def rate(self) -> float:
        """User bytes over stored bytes."""
        return self.data / self.width

    @property
    @abstractmethod
    def distance(self) -> int:
        """The fewest lost positions that can lose data."""

    @property
    def is_mds(self) -> bool:
        """Whether any `data` positions decode the stripe, and hold no more than its data."""
        return self.distance == self.parity + 1 and self.rate == self.data / self.width

    def is_lost(self, positions: Iterable[int]) -> bool:
        """Whether losing these positions loses data. Always exact, whatever the loss test."""
        return not self._survives(self._checked(positions))

    @abstractmethod
    def cross_rack_chunks(self, position: int, racks: Sequence[int]) -> float:
        """Chunks that the cheapest repair of a stripe's only lost chunk reads from other racks.

        `racks` gives each position's rack.
        """

    def reads(self, position: int) -> float:
        """Chunks that the cheapest repair of a stripe's only lost chunk reads."""
        return self.cross_rack_chunks(position, range(self.width))

    @property
    def ftv(self) -> tuple[float, ...]:
        """The fault tolerance vector: the share of the sets of 1, 2, ..., parity + 1 positions that lose data."""
        return (*self._by_count[0][1:].tolist(), 1.0)

    @property
    def mev(self) -> tuple[int, ...]:
        """The minimal erasures vector: how many minimal erasures have 1, 2, ..., `parity` positions."""
        sizes = Counter(map(len, self.minimal_erasures()))
        return tuple(sizes[size] for size in range(1, self.parity + 1))

    def minimal_erasures(self, max_size: int | None = None) -> list[Erasure]:
        """The sets of positions that lose data though no subset does, shortest first.

        `max_size` is `parity` by default, since every larger set loses data anyway.
        """
        size = min(self.parity if max_size is None else require_count("max_size", max_size), self.parity + 1)
        if size < self.distance:
            return []
        require_listable(self.name, self.width, size, self._erasure_limit, "Ask for shorter minimal erasures.")
        found = [tuple(bits_of(mask)) for mask in self._erasure_masks(size)]
        return sorted(found, key=lambda erasure: (len(erasure), erasure))

    @property
    def listable_erasure_size(self) -> int:
        """The largest `max_size`, up to `parity`, that `minimal_erasures` accepts."""
        return min(self.parity, max(self.distance - 1, largest_size(self.width, self._erasure_limit)))

    def ftm(
        self, disks: int | None = None, sectors: int | None = None, *, rotated: bool | Sequence[int] = False
    ) -> tuple[tuple[float, ...], ...]:
        """The fault tolerance matrix: [i][j] is the chance of loss from i disks and j more symbols of one stripe.

        By default it goes one disk past the distance or further, and to as many as 4 symbols. `rotated` is True for a
        rotated layout, or that layout's `order`.
        """
        disks = None if disks is None else require_count("disks", disks, least=0)
        sectors = None if sectors is None else require_count("sectors", sectors, least=0)
        return fault_tolerance_matrix(self, disks, sectors, rotated)

    def with_loss_test(self, loss_test: LossTest) -> Self:
        """The same code, simulated with another test: "rank" and "minimal_erasures" are exact, "ftm" is an average."""
        if loss_test not in get_args(LossTest):
            raise InputError(f"{loss_test!r} is not a loss test. Use one of {', '.join(get_args(LossTest))}.")
        if loss_test == "minimal_erasures" and not self.is_mds:
            alternative = 'Use loss_test = "rank", which gives the same answers at any size.'
            if self.width > WORD_BITS:
                raise InputError(f"minimal erasures are a loss test for at most {WORD_BITS} disks. {alternative}")
            lists = 1 if self.rows == 1 else 1 + self.width * self.rows
            require_listable(self.name, self.width, self.parity, self._erasure_limit // lists, alternative)
        return self if loss_test == self.loss_test else replace(self, loss_test=loss_test)

    @property
    def rule(self) -> LossRule:
        """The loss test as the engines run it. Each access gives fresh scratch space."""
        if self.is_mds:
            return self._rule_with(BY_COUNT)
        if self.loss_test == "ftm":
            fatal, critical = self._by_count
            survivors = (1 - fatal) * (self.width - np.arange(self.parity + 1))
            share = np.divide(critical, survivors, out=np.ones_like(critical), where=survivors > 0)
            return self._rule_with(BY_SHARES, fatal=fatal, critical=np.minimum(share, 1.0))
        if self.loss_test == "minimal_erasures":
            return self._rule_with(BY_ERASURES, **self._erasure_tables)
        return self._exact_rule()

    def pattern_table(self, per_rack: int) -> PatternTable:
        """The loss patterns of stripes placed at random, with `per_rack` consecutive positions in each rack."""
        if per_rack < 1 or self.width % per_rack:
            raise InputError(f"{self.name} has {self.width} chunks, which racks of {per_rack} cannot share equally.")
        if per_rack == 1 or self.distance > self.parity or self.loss_test == "ftm":
            return table_by_count(*self._by_count, self.width, per_rack)
        shapes = list_shapes(self.width, self.parity, per_rack)
        return table_by_shape(shapes, self._tallies(per_rack), self.width, self.parity, self.rows, per_rack)

    @cached_property
    def _by_count(self) -> tuple[Floats, Floats]:
        """PatternTable's `fatal` and `critical` for 0 to `parity` lost positions."""
        fatal, critical = np.ones(self.parity + 1), np.zeros(self.parity + 1)
        if self.is_mds:
            fatal[:], critical[-1] = 0, self.data
            return fatal, critical
        for shape, tally in self._tallies(1).items():
            patterns = comb(self.width, len(shape))
            fatal[len(shape)] = (patterns - tally.survived) / patterns
            critical[len(shape)] = tally.critical_symbols / (patterns * self.rows)
        return fatal, critical

    @cached_property
    def _erasure_tables(self) -> dict[str, Ints]:
        lists = [self._erasure_masks(self.parity), *self._sector_erasures()]
        masks = [mask for masks in lists for mask in sorted(masks, key=int.bit_count)]
        starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
        return {"erasures": np.array([*masks, 0], dtype=np.int64), "starts": starts}  # never an empty array

    # What follows is for the subclasses to override, and for this package alone to call. As written it is an MDS code.

    def _survives(self, lost: Sequence[int]) -> bool:
        return self._rank(set(range(self.width)).difference(lost)) == self.data

    def _rank(self, positions: Iterable[int]) -> int:
        """How many chunks' worth of information these distinct positions of a flat code hold."""
        return min(self.data, sum(1 for _ in positions))

    def _depends_on(self) -> Sequence[int]:
        """For each position of a flat code, a mask of the data symbols that it is computed from."""
        return [1 << symbol for symbol in range(self.data)] + [(1 << self.data) - 1] * self.parity

    def _check_columns(self) -> Sequence[int]:
        """For each symbol of an XOR code, a mask of the parity checks that hold it."""
        return ()

    @property
    def _erasure_limit(self) -> int:
        return MAX_TESTED_SETS

    def _erasure_masks(self, max_size: int) -> list[int]:
        return by_testing(self.width, max_size, self._survives)

    def _sector_erasures(self) -> Iterable[list[int]]:
        """For each symbol of an array code, the minimal sets of other positions that lose data together with it."""
        return ()

    def _tallies(self, per_rack: int) -> Mapping[Shape, Tally]:
        """The patterns that the code survives, by shape. An MDS code is never asked."""
        raise NotImplementedError

    def _exact_rule(self) -> LossRule:
        return self._rule_with(BY_COUNT)

    def _rule_with(self, kind: int, **tables: Any) -> LossRule:
        ints, ints2, floats = np.zeros(1, np.int64), np.zeros((1, 1), np.int64), np.zeros(1)
        blank = LossRule(kind, self.distance, self.parity, self.rows, 0, ints, ints2, ints2, ints, ints, floats, floats)
        return blank._replace(**tables)

    def _checked(self, positions: Iterable[int]) -> list[int]:
        distinct = sorted(set(positions))
        for position in distinct:
            if position not in range(self.width):
                raise InputError(f"{self.name} has positions 0 to {self.width - 1}, and no position {position}.")
        return [int(position) for position in distinct]


def rack_mates(position: int, racks: Sequence[int]) -> list[int]:
    """The stripe's other positions in the rack of `position`."""
    return [other for other, rack in enumerate(racks) if rack == racks[position] and other != position]


def require_count(name: str, value: int, least: int = 1) -> int:
    """`value` as a plain int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def require_width(width: int) -> None:
    if width > MAX_WIDTH:
        raise InputError(f"a stripe of {width:,} chunks is past the limit of {MAX_WIDTH:,}. Use a narrower code.")
