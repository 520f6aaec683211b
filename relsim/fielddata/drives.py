"""Field data after reading: how long each drive was watched, to what age, and whether it failed."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from relsim.tables.cells import Floats

IMPOSSIBLE_AGE = "an impossible age"
IMPOSSIBLE_AGE_ONLY = "an impossible age, though the days still count in the AFR"
AFTER_FAILURE = "after the drive's first failure"
DUPLICATE = "a duplicate"
END_BEFORE_START = "an end before a start"


@dataclass(frozen=True, eq=False)
class Spells:
    """Drives watched from the age `entry` to the age `exit`, in hours, when they failed or were last seen."""

    entry: Floats
    exit: Floats
    failed: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Drives:
    """One entry for each drive or, in a summary, for each batch of drives."""

    hours: Floats  # watched
    failures: Floats
    age: Floats  # at the end of the watch; NaN where unknown
    count: Floats  # of drives; NaN where a summary does not say
    capacity: Floats
    labels: dict[str, NDArray[np.object_]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.hours)

    def select(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Drives":
        labels = {name: values[rows] for name, values in self.labels.items()}
        return Drives(
            self.hours[rows], self.failures[rows], self.age[rows], self.count[rows], self.capacity[rows], labels
        )

    def aged(self) -> "Drives":
        """Those that a fit by age can use."""
        return self.select(np.isfinite(self.age) & ((np.minimum(self.hours, self.age) > 0) | (self.failures > 0)))

    def taken_as_new(self) -> "Drives":
        return replace(self, age=self.hours)

    def spells(self) -> Spells:
        """Of `aged()`. A drive that failed the moment it was first seen gets half the shortest watch of the others."""
        drives = self.aged()
        entry = np.maximum(drives.age - drives.hours, 0)
        entry[entry < 1e-9 * drives.age] = 0
        watched = drives.age - entry
        shortest = watched[watched > 0].min(initial=24)
        return Spells(entry, np.where(watched > 0, drives.age, entry + shortest / 2), drives.failures > 0)
