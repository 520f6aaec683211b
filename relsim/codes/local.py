"""Azure's local reconstruction codes (Huang et al., 2012), taken to be maximally recoverable."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relsim.codes.base import Code, rack_mates, require_count, require_width
from relsim.codes.patterns import Shape, Tally, flat_tallies, with_rack
from relsim.codes.rule import BY_GROUPS, LossRule
from relsim.errors import InputError

GLOBAL = -1
MAX_COUNTING_STEPS = 5_000_000


@dataclass(frozen=True, kw_only=True, repr=False)
class LocalCode(Code):
    """Positions run group by group: its data, its local parity, then its share of the global parities."""

    groups: int

    @property
    def global_parity(self) -> int:
        return self.parity - self.groups

    @property
    def distance(self) -> int:
        return self.global_parity + 2

    @cached_property
    def group_of(self) -> tuple[int, ...]:
        each, extra = divmod(self.global_parity, self.groups)
        order: list[int] = []
        for group in range(self.groups):
            order += [group] * (self.data // self.groups + 1) + [GLOBAL] * (each + (group < extra))
        return tuple(order)

    def cross_rack_chunks(self, position: int, racks: Sequence[int]) -> float:
        size = self.data // self.groups
        near = Counter(self.group_of[mate] for mate in rack_mates(position, racks))
        # A whole group is one chunk more than its data, so that chunk is no help in decoding.
        useful = sum(chunks if group == GLOBAL else min(chunks, size) for group, chunks in near.items())
        decoding = max(0, self.data - useful)
        group = self.group_of[position]
        return float(decoding if group == GLOBAL else min(decoding, size - near[group]))

    def _exact_rule(self) -> LossRule:
        group_of = np.array(self.group_of, dtype=np.int64)
        return self._rule_with(BY_GROUPS, global_parity=self.global_parity, group_of=group_of)

    def _tallies(self, per_rack: int) -> Mapping[Shape, Tally]:
        """Count the patterns position by position, so that the cost is polynomial in the width."""
        # A state is: the finished racks, losses in this rack, whether this group's parity is spent, globals spent.
        ways: Counter[tuple[Shape, int, bool, int]] = Counter({((), 0, False, 0): 1})
        steps, spare = 0, self.global_parity
        for position, group in enumerate(self.group_of):
            steps += len(ways)
            if steps > MAX_COUNTING_STEPS:
                raise InputError(
                    f"counting the loss patterns of {self.name} in racks of {per_rack} takes more than the limit of "
                    f"{MAX_COUNTING_STEPS:,} steps. Use fewer groups or parities, or a clustered placement."
                )
            same_group = position + 1 < self.width and self.group_of[position + 1] == group
            same_rack = (position + 1) % per_rack != 0
            before, ways = ways, Counter()
            for (shape, hits, local_spent, spent), count in before.items():
                kept = (hits, local_spent, spent)
                lost = (hits + 1, group != GLOBAL, spent + (local_spent or group == GLOBAL))
                for hits, local_spent, spent in (kept, lost):
                    if spent <= spare:
                        racks = (shape, hits) if same_rack else (with_rack(shape, hits), 0)
                        ways[*racks, local_spent and same_group, spent] += count
        survived: Counter[Shape] = Counter()
        for (shape, *_), count in ways.items():
            survived[shape] += count
        return flat_tallies(survived, self.width)


def lrc(data: int, groups: int, global_parity: int) -> Code:
    """`data` chunks in equal `groups` with one local parity each, and `global_parity` parities over all the data."""
    data, groups = require_count("data", data), require_count("groups", groups)
    global_parity = require_count("global_parity", global_parity, least=0)
    require_width(data + groups + global_parity)
    if data % groups:
        divisors = ", ".join(str(divisor) for divisor in range(1, data + 1) if data % divisor == 0)
        raise InputError(f"groups = {groups} does not divide data = {data} equally. Set groups to one of {divisors}.")
    name = f"LRC {data}+{groups}+{global_parity}"
    return LocalCode(name=name, data=data, parity=groups + global_parity, groups=groups)
