"""Models in which a metric that has been zero in a few missions is zero in all, so that sampling on is futile."""

from __future__ import annotations

from typing import TYPE_CHECKING

from relsim.model.distributions import Distribution, Fixed

if TYPE_CHECKING:
    from relsim.model import Model


def why_futile(model: Model, metric: str) -> str | None:
    lifetimes = [*model.disk_lifetimes[0], model.node_lifetime]
    has_outages = model.node.outages is not None or model.rack.outages is not None
    nothing_crashes = not model.behaviors and all(lifetime is None for lifetime in lifetimes)
    if nothing_crashes and not (has_outages and metric in ("blocked_ratio", "unavailability")):
        return "Nothing in this model ever crashes. Give [disk] or [node] a lifetime, an mttf or an afr."

    durations = [value for _, value in model.repair if isinstance(value, Distribution)]
    is_random = (
        has_outages
        or model.sectors is not None
        or model.layout.kind == "random"
        or any(behavior.kind != "trace" for behavior in model.behaviors)
        or not all(time is None or isinstance(time, Fixed) for time in [*lifetimes, *durations])
    )
    return None if is_random else "Nothing in this model is random, so more missions would show nothing new."
