"""What a run's rows mean and how they are batched: all that is needed of the model and the sampler to read a tally."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from relsim.rules import columns as col

if TYPE_CHECKING:
    from relsim.estimate.sampler import Sampler
    from relsim.model import Model


@dataclass(frozen=True)
class Plan:
    engine: str
    method: str
    causes: tuple[str, ...]  # all different
    batch_size: int
    long_run: bool
    settled: float
    horizon: float
    mission: float
    user_bytes: float
    has_outages: bool  # without them, only a stripe that is lost cannot be read
    absent_causes: tuple[str, ...] = ()  # built-in ones that the model does not have
    warnings: tuple[str, ...] = field(default=(), compare=False)  # the sampler's
    least_missions: int = 0  # to come upon what the method does not force

    @classmethod
    def of(cls, model: Model, sampler: Sampler) -> Plan:
        has_cause = {
            col.DISK_CAUSE: any(lifetime is not None for lifetime in model.disk_lifetimes[0]),
            col.NODE_CAUSE: model.node_lifetime is not None,
            col.SECTOR_CAUSE: model.sectors is not None,
        }
        return cls(
            sampler.engine,
            sampler.method,
            _numbered(tuple(sampler.causes)),
            int(sampler.batch_size),
            bool(sampler.long_run),
            float(sampler.settled),
            float(sampler.horizon),
            float(model.mission),
            float(model.layout.user_bytes),
            bool(model.node.outages or model.rack.outages or model.behaviors),
            tuple(sampler.causes[cause] for cause, present in has_cause.items() if not present),
            tuple(sampler.warnings),
            sampler.least_missions,
        )

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Plan:
        lists: dict[str, Any] = {name: tuple(value) for name, value in saved.items() if isinstance(value, list)}
        return cls(**saved | lists)

    @property
    def columns(self) -> int:
        return col.row_length(len(self.causes) - col.FIRST_BEHAVIOR_CAUSE)

    def missions_in(self, batch: int) -> int:
        """A user's behavior can make missions any amount slower than their events suggest, so SimPy starts small."""
        return min(2 ** min(batch // 2, 62), self.batch_size) if self.engine == "simpy" else self.batch_size

    def cause_column(self, cause: str, part: int) -> int:
        return col.CAUSES + col.PER_CAUSE * self.causes.index(cause) + part


def _numbered(names: tuple[str, ...]) -> tuple[str, ...]:
    """Tell behaviors of one kind apart: burst, burst 2, burst 3."""
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} {seen[name]}")
    return tuple(unique)
