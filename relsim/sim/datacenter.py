"""`dc`: the data center as a behavior sees it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import simpy

from relsim.model.distributions import Distribution
from relsim.model.distributions.parsing import parse_distribution
from relsim.sim import bridge

if TYPE_CHECKING:
    from relsim.sim.world import World

Item = TypeVar("Item")


class DataCenter:
    """`env` is a SimPy environment in hours, `rng` a NumPy generator, and `racks`, `nodes` and `disks` are tuples."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.env, self.rng = world.env, world.rng
        self.racks, self.nodes, self.disks = tuple(world.racks), tuple(world.nodes), tuple(world.disks)

    def failure_clock(self, distribution: Any) -> simpy.Event:
        """Wait like a timeout for a draw of the distribution. The rare-event method can cut this wait short."""
        return self._world.episodes.behavior_clock(_distribution(distribution))

    def watch(self, event: str) -> simpy.Store:
        """A store that gets each disk at its "crash" or when "rebuilt", or each component as its "outage" begins."""
        if event not in self._world.watchers:
            raise ValueError(f"dc.watch takes one of {', '.join(map(repr, self._world.watchers))}, not {event!r}")
        self._world.watchers[event].append(store := simpy.Store(self.env))
        return store

    def victims(self, candidates: Sequence[Item], chance: float) -> list[Item]:
        """Those that fail, if each does with this chance. The rare-event method can make several likelier."""
        if not 0 <= chance <= 1:
            raise ValueError(f"a chance lies between 0 and 1, and {chance!r} does not")
        count = bridge.victim_count(self._world.mission, len(candidates), chance, self._world.episodes.is_studied())
        return [candidates[i] for i in self.rng.choice(len(candidates), count, replace=False)] if count else []

    def duration(self, distribution: Any) -> float:
        """A draw, in hours. If it is one of the model's own durations, the rare-event method can make it longer."""
        for which, known in enumerate(self._world.durations):
            if known is distribution:
                return bridge.outage_hours(self._world.mission, which, self._world.episodes.is_studied())
        return _distribution(distribution).sample(self.rng)


def _distribution(given: Any) -> Distribution:
    return given if isinstance(given, Distribution) else parse_distribution(given)
