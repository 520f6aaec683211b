"""The three metrics of section 8.5.1, averaged over an ensemble of write groups."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from math import comb, fsum, prod
from statistics import fmean
from typing import NamedTuple

from relsim.codes.base import Code
from relsim.codes.gf2 import mask_of
from relsim.codes.power.groups import write_groups
from relsim.codes.power.reads import data_positions, reconstructability
from relsim.errors import InputError

MAX_STEPS = 50_000_000


class Metrics(NamedTuple):
    """How a code serves reads and writes with most of its disks asleep."""

    write_group_size: float  # mean active disks
    idle_share: float  # the thesis's normalized write group size: 1 - write_group_size / width
    reconstructability: float  # mean share of the data symbols that can be read without waking a disk
    relative_gain: float  # mean share of wake-ups avoided, over the requests that touch an inactive disk


def metrics(code: Code, groups: Iterable[Iterable[int]] | None = None) -> Metrics:
    """The power metrics of a code, under the SDCP policy or with write groups of one's own."""
    ensemble = [code._checked(group) for group in (write_groups(code) if groups is None else groups)]
    if not ensemble:
        raise InputError("there are no write groups. Give at least one, or leave them out for the SDCP policy.")
    data, depends_on = data_positions(code), code._depends_on()
    alike, steps = [], 0
    for group in ensemble:
        alike.append(_alike_inactive_data(data, depends_on, group))
        steps += code.width * (code.width + prod(len(members) + 1 for members in alike[-1]))
        if steps > MAX_STEPS:
            raise InputError(
                f"the relative gain of {code.name} takes more than the limit of {MAX_STEPS:,} steps. Use a narrower "
                "or sparser code, or measure chosen requests with relsim.codes.power.fewest_activations."
            )
    size = fmean(map(len, ensemble))
    return Metrics(
        write_group_size=size,
        idle_share=1 - size / code.width,
        reconstructability=fmean(reconstructability(code, group) for group in ensemble) / code.data,
        relative_gain=fmean(_gain(code, group, kinds) for group, kinds in zip(ensemble, alike, strict=True)),
    )


def _alike_inactive_data(data: Sequence[int], depends_on: Sequence[int], group: Sequence[int]) -> list[list[int]]:
    """Inactive data symbols that the same active parities cover. Only how many of each kind are requested matters."""
    kinds = defaultdict(list)
    for symbol, position in enumerate(data):
        if position not in group:
            kinds[mask_of(parity for parity in group if depends_on[parity] >> symbol & 1)].append(position)
    return list(kinds.values())


def _gain(code: Code, group: Sequence[int], kinds: list[list[int]]) -> float:
    """A request needs as many wake-ups as it adds to the group's rank; see fewest_activations."""
    requests, known = 2 ** sum(map(len, kinds)) - 1, code._rank(group)
    gains = []
    for counts in product(*(range(len(members) + 1) for members in kinds)):
        request = [position for members, count in zip(kinds, counts, strict=True) for position in members[:count]]
        if request and (avoided := len(request) + known - code._rank([*group, *request])):
            share = prod(map(comb, map(len, kinds), counts)) / requests
            gains.append(share * avoided / len(request))
    return fsum(gains)
