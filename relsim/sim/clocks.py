"""Failure clocks: timeouts that can be stopped, and that the rare-event method can see and ring early."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import simpy

from relsim.model.distributions import Distribution, Fixed

if TYPE_CHECKING:
    from relsim.sim.world import World


class FailureClock(simpy.Event):
    """Rings when a draw of `distribution` has passed, counted from `after` hours from now."""

    process: simpy.Process | None = None  # the behavior's process that set it
    rang_at = 0.0
    is_stopped = False
    traced = False  # its ringing is the episode that a branch is about
    is_studied = False  # that, or it was forced

    def __init__(self, world: World, distribution: Distribution, kind: int, index: int, after: float = 0.0) -> None:
        self.env, self.callbacks = world.env, []
        self.world, self.distribution, self.kind, self.index = world, distribution, kind, index
        self.started = world.now + after
        hours = after + distribution.sample(world.rng)
        if world.now + hours <= world.horizon:
            simpy.Timeout(world.env, hours).callbacks.append(self._run_out)

    def hazard(self) -> float:
        """The rate at which it rings now, or 0 if it cannot be forced."""
        age = self.env.now - self.started
        if self.is_stopped or not self.callbacks or age <= 0 or isinstance(self.distribution, Fixed):
            return 0.0
        return float(self.distribution.hazard(age))

    def _run_out(self, _: Any) -> None:
        if not self.is_stopped:
            self.world.episodes.on_ring(self, forced=False)
            self.ring()

    def ring(self) -> None:
        """Wake the waiting processes at once. `succeed` would cost a second trip through the event queue."""
        self.is_stopped, self._ok, self._value = True, True, None
        callbacks, self.callbacks = self.callbacks, None  # type: ignore[assignment]
        for callback in callbacks:
            callback(self)
