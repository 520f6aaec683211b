"""Count the loss patterns that a code survives, without listing them.

Positions are read in order, and patterns that leave the code in the same state are carried on together. That makes
the cost polynomial for an LRC, for a code with few parities, and for one whose parities each cover a short stretch.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, TypeVar

from relsim.codes.patterns import Shape, Tally, with_rack
from relsim.errors import InputError

MAX_STATE_SYMBOLS = 1_000_000  # states at one time, times the symbols still to be read
MAX_STEPS = 5_000_000

State = TypeVar("State", bound=Hashable)


class Moves(NamedTuple):
    """A code's states after one more position. None stands for loss."""

    kept: Hashable
    lost: Hashable | None
    one_symbol_lost: Iterable[Hashable | None]  # for each of the position's rows


def count_patterns(
    name: str, width: int, rows: int, per_rack: int, start: State, advance: Callable[[State, int], Moves]
) -> dict[Shape, Tally]:
    """Tally, by shape, the patterns that reach the last position without loss."""
    # For each state, patterns by: their finished racks, their losses in this rack, whether they hold a sector error.
    ways: dict[Hashable, Counter[tuple[Shape, int, bool]]] = {start: Counter({((), 0, False): 1})}
    steps = 0
    for position in range(width):
        steps += sum(map(len, ways.values())) * (1 + rows) // 2
        if len(ways) * (width - position) * rows > MAX_STATE_SYMBOLS or steps > MAX_STEPS:
            raise InputError(
                f"the loss patterns of {name} are too varied to count within the limits of {MAX_STEPS:,} steps and "
                f"{MAX_STATE_SYMBOLS:,} table entries. Use a code with fewer parities, or simulate it with a "
                'clustered placement and loss_test = "rank", which need no counting.'
            )
        same_rack = (position + 1) % per_rack != 0
        before, ways = ways, defaultdict(Counter)
        for state, patterns in before.items():
            moves = advance(state, position)  # type: ignore[arg-type]
            choices = [(moves.kept, 0, False), (moves.lost, 1, False)]
            choices += [(after, 0, True) for after in moves.one_symbol_lost]
            for after, lost, new_error in choices:
                for (shape, hits, error), count in patterns.items() if after is not None else ():
                    if not (error and new_error):
                        racks = (shape, hits + lost) if same_rack else (with_rack(shape, hits + lost), 0)
                        ways[after][*racks, error or new_error] += count
    total = sum(ways.values(), Counter())
    return {
        shape: Tally(survived, survived * (width - sum(shape)) * rows - total[shape, 0, True])
        for (shape, _, error), survived in total.items()
        if not error
    }
