"""How long a system takes to forget that it began new. MTTDL and EAFDL take the loss rate from after that time."""

import math

from relsim.formatting import format_duration
from relsim.model import Model
from relsim.model.behaviors import Burst
from relsim.model.distributions import Distribution, Exponential
from relsim.model.trace import Trace

_STRETCHES = 3  # the whole run, in settling times
_MOST_LIFETIMES = 100.0
_MOST_CRASHES = 2e7


def long_run_stretches(model: Model) -> tuple[float, float, list[str]]:
    """The settling time, the end of the run, and any reservations."""
    repair, notes = model.repair, []
    lifetimes = [lifetime for lifetime in (*model.disk_lifetimes[0], model.node_lifetime) if lifetime]
    waits = [repair.delay, repair.replacement, model.scrubber.every if model.scrubber else None]
    waits += [outages.lasting for outages in (model.node.outages, model.rack.outages) if outages]
    least = max(model.mission, 30 * (model.rebuild_hours + sum(wait.mean for wait in waits if wait)))
    wanted = max([least, *map(_settling_time, lifetimes)])
    affordable = math.inf
    if lifetimes:
        shortest, longest = min(x.mean for x in lifetimes), max(x.mean for x in lifetimes)
        if repair.threshold > 1:  # lazy repair remembers until its threshold is reached
            wanted = max(wanted, 10 * repair.threshold * shortest / model.erasure_code.width)
        if model.sectors and model.sectors.kind == "latent" and not model.scrubber:  # errors stay until a rebuild
            wanted = max(wanted, 6 * shortest)
        affordable = min(_MOST_LIFETIMES * longest, _MOST_CRASHES * shortest / model.topology.disks / _STRETCHES)
    settled = max(least, min(wanted, affordable))
    if not math.isfinite(settled):
        settled = model.mission
    if settled < wanted:
        notes.append(
            f"MTTDL and EAFDL use the loss rate after {format_duration(settled)}, and the disks' ages may not have "
            "settled by then. The PDL over the mission does not depend on that."
        )
    if any((isinstance(x, Trace) and not x.repeat) or (isinstance(x, Burst) and not x.every) for x in model.behaviors):
        notes.append("a trace or burst that happens only once is no part of the long run, so EAFDL leaves it out.")
    return settled, _STRETCHES * settled, notes


def _settling_time(lifetime: Distribution) -> float:
    """A long tail is slow to show, and nearly equal lifetimes keep replacements in step for many rounds."""
    if isinstance(lifetime, Exponential):
        return 0.0
    spread = lifetime.variance / lifetime.mean**2
    return lifetime.mean * max(4 * spread, 4.0, 0.25 / spread) if spread > 0 else math.inf
