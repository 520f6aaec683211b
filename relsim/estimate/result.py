"""What a simulation found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from relsim.results import Estimate, nines_estimate

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1

# How each metric is named for people, with its unit.
LABELS = {
    "pdl": "Probability of data loss",
    "nomdl": "Share of chunks lost (NOMDL)",
    "blocked_ratio": "Blocked ratio",
    "unavailability": "Unavailability",
    "mttdl_hours": "MTTDL (hours)",
    "eafdl": "Share of data lost per year (EAFDL)",
    "bytes_per_loss": "Data lost per loss (bytes)",
    "loss_events_per_pb_year": "Losses per petabyte-year",
    "single_chunk_repairs": "Share of single-chunk repairs",
    "nines_per_year": "Durability (nines per year)",
}
_EVENTS = {"blocked_ratio": "failure", "unavailability": "unreadable stripe", "single_chunk_repairs": "such repair"}


def event_of(metric: str) -> str:
    """What must be seen for a metric to be more than a bound."""
    return _EVENTS.get(metric, "loss")


class Cause(NamedTuple):
    """The losses whose last blow came from one cause."""

    share: float | None  # of the PDL; None when no loss was seen
    pdl: Estimate
    lost_bytes: Estimate  # user data gone at the first loss, averaged over all missions


class CurvePoint(NamedTuple):
    """The chance of a loss within the first `hours` of the mission."""

    hours: float
    pdl: Estimate


@dataclass(frozen=True, repr=False)
class Result:
    """The metrics of a simulation, each with its 95% interval, and all that is needed to repeat it.

    `stopped` says what ended the run: "precision", "runs", "time", "interrupt", "workers" (they were lost), "no chance"
    (more missions could show nothing new), or "checkpoint" for a saved run that was still going.
    """

    metrics: dict[str, Estimate]
    causes: dict[str, Cause]
    curve: tuple[CurvePoint, ...]
    engine: str
    method: str
    metric: str
    seed: int
    runs: int
    converged: bool
    stopped: str
    cpu_seconds: float
    version: str
    model: dict[str, Any]
    warnings: tuple[str, ...]

    @property
    def pdl(self) -> Estimate:
        return self.metrics["pdl"]

    @property
    def nomdl(self) -> Estimate:
        return self.metrics["nomdl"]

    @property
    def blocked_ratio(self) -> Estimate:
        return self.metrics["blocked_ratio"]

    @property
    def unavailability(self) -> Estimate:
        return self.metrics["unavailability"]

    @property
    def mttdl_hours(self) -> Estimate:
        return self._long_run_metric("mttdl_hours")

    @property
    def eafdl(self) -> Estimate:
        return self._long_run_metric("eafdl")

    @property
    def nines_per_year(self) -> Estimate:
        return nines_estimate(self.pdl, self.curve[-1].hours)

    def _long_run_metric(self, name: str) -> Estimate:
        if name not in self.metrics:
            raise AttributeError(f'{name} needs runs beyond the mission: simulate with metric="mttdl" or "eafdl"')
        return self.metrics[name]

    def to_frame(self) -> pd.DataFrame:
        """One row per metric, with the columns value, low and high."""
        import pandas as pd

        metrics = self.metrics | {"nines_per_year": self.nines_per_year}
        rows = [(estimate.value, estimate.low, estimate.high) for estimate in metrics.values()]
        return pd.DataFrame(rows, index=pd.Index(list(metrics), name="metric"), columns=["value", "low", "high"])

    def to_json(self) -> dict[str, Any]:
        """What `relsim run --json` prints."""
        return {
            "format": FORMAT,
            "metrics": {name: estimate.to_json() for name, estimate in self.metrics.items()},
            "nines_per_year": self.nines_per_year.to_json(),
            "causes": {
                name: {"share": cause.share, "pdl": cause.pdl.to_json(), "lost_bytes": cause.lost_bytes.to_json()}
                for name, cause in self.causes.items()
            },
            "curve": [{"hours": point.hours, "pdl": point.pdl.to_json()} for point in self.curve],
            **{name: getattr(self, name) for name in _PLAIN_FIELDS},
            "warnings": list(self.warnings),
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Result:
        read = Estimate.from_json
        return cls(
            metrics={name: read(numbers) for name, numbers in saved["metrics"].items()},
            causes={
                name: Cause(cause["share"], read(cause["pdl"]), read(cause["lost_bytes"]))
                for name, cause in saved["causes"].items()
            },
            curve=tuple(CurvePoint(point["hours"], read(point["pdl"])) for point in saved["curve"]),
            warnings=tuple(saved["warnings"]),
            **{name: saved[name] for name in _PLAIN_FIELDS},
        )

    def __repr__(self) -> str:
        from relsim.estimate.report import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from relsim.estimate.report import as_html

        return as_html(self)


_PLAIN_FIELDS = (
    "engine",
    "method",
    "metric",
    "seed",
    "runs",
    "converged",
    "stopped",
    "cpu_seconds",
    "version",
    "model",
)
