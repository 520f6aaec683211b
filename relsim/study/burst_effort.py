"""How long a study of bursts may sample."""

import secrets
from typing import Literal

from pydantic import Field

from relsim.formatting import format_share
from relsim.model.base import Table
from relsim.model.units import SECONDS_PER_HOUR, CountOrZero, Duration, Share
from relsim.results import Estimate


class Effort(Table):
    """Checks and converts the options that the studies of bursts share."""

    rel_error: Share
    max_time: Duration
    seed: CountOrZero = Field(default_factory=lambda: secrets.randbits(32))
    engine: Literal["auto", "simpy", "compiled"] = "auto"

    @property
    def seconds(self) -> float:
        return self.max_time * SECONDS_PER_HOUR

    def shortfall(self, estimate: Estimate, event: str) -> str:
        """The warning for an estimate that did not reach the precision."""
        if estimate.value == 0:
            reached = f"No {event} was seen, so there is only an upper bound"
        else:
            reached = (
                f"Sampling ended at +-{format_share(estimate.rel_error, 2)}, short of {format_share(self.rel_error)}"
            )
        return f"{reached}. Allow more time with --max-time."
