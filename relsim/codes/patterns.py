"""Loss patterns grouped by how they fall over racks, for stripes that are placed at random."""

from collections import Counter
from collections.abc import Mapping
from math import comb, factorial, perm
from typing import NamedTuple, TypeAlias

import numpy as np

from relsim.codes.rule import Floats, Ints, Ints2
from relsim.errors import InputError

MAX_SHAPES = 20_000

Shape: TypeAlias = tuple[int, ...]
"""The numbers of lost chunks in the racks that lost any, smallest first."""


class Tally(NamedTuple):
    """The patterns of one shape that a code survives."""

    survived: int
    critical_symbols: int  # summed over those patterns: the surviving symbols that the stripe cannot spare


class PatternTable(NamedTuple):
    """An automaton that reads a stripe's losses rack by rack. State 0 is no loss."""

    step: Ints2  # [state, hits]: the state after one more rack that lost `hits` chunks
    count: Ints  # type: ignore[assignment]  # lost chunks
    fatal: Floats  # the chance that a pattern in this state loses data
    critical: Floats  # the mean of the sum of critical_share over the survivors; a lost pattern counts as 0


def with_rack(shape: Shape, hits: int) -> Shape:
    return tuple(sorted((*shape, hits))) if hits else shape


def patterns_of(shape: Shape, width: int, per_rack: int) -> int:
    """How many sets of positions have this shape."""
    patterns = perm(width // per_rack, len(shape))
    for hits, racks in Counter(shape).items():
        patterns = patterns * comb(per_rack, hits) ** racks // factorial(racks)
    return patterns


def table_by_count(fatal: Floats, critical: Floats, width: int, per_rack: int) -> PatternTable:
    """The table when only the number of lost chunks matters. The arguments go from 0 to `parity` lost."""
    count = np.arange(width + 1, dtype=np.int64)
    step = np.minimum(count[:, None] + np.arange(per_rack + 1), width)
    beyond = width + 1 - len(fatal)
    return PatternTable(step, count, np.append(fatal, np.ones(beyond)), np.append(critical, np.zeros(beyond)))


def list_shapes(width: int, parity: int, per_rack: int) -> list[Shape]:
    """Every shape of up to `parity` lost chunks, the empty one first."""
    shapes: list[Shape] = [()]
    for shape in shapes:
        if len(shape) < width // per_rack:
            shapes += [(*shape, hits) for hits in range(max(shape, default=1), min(per_rack, parity - sum(shape)) + 1)]
        if len(shapes) > MAX_SHAPES:
            raise InputError(
                f"{parity} lost chunks can fall in more than {MAX_SHAPES:,} ways over racks of {per_rack}, which is "
                "the limit for a code that is not MDS. Put one chunk in each rack, use a clustered placement, "
                'or set code.loss_test = "ftm".'
            )
    return sorted(shapes, key=sum)


def table_by_shape(
    shapes: list[Shape], tallies: Mapping[Shape, Tally], width: int, parity: int, rows: int, per_rack: int
) -> PatternTable:
    """One state for each shape, then one for each count above `parity`."""
    state_of = {shape: state for state, shape in enumerate(shapes)}
    count = np.array([*map(sum, shapes), *range(parity + 1, width + 1)], dtype=np.int64)
    totals = np.clip(count[:, None] + np.arange(per_rack + 1), parity + 1, width)
    step = totals + (len(shapes) - parity - 1)
    fatal, critical = np.ones(len(count)), np.zeros(len(count))
    for state, shape in enumerate(shapes):
        for hits in range(min(per_rack, parity - sum(shape)) + 1):
            # A stripe whose racks have all been read cannot meet another.
            step[state, hits] = state_of.get(with_rack(shape, hits), state)
        patterns = patterns_of(shape, width, per_rack)
        tally = tallies.get(shape, Tally(0, 0))
        fatal[state] = (patterns - tally.survived) / patterns
        critical[state] = tally.critical_symbols / (patterns * rows)
    return PatternTable(step, count, fatal, critical)
