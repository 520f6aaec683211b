"""Sector errors: their probability from a drive's figures, and the chance that a rebuild meets a fatal one."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from relsim.analytic.checks import checked_rate, checked_share
from relsim.analytic.coverage import NotCovered
from relsim.analytic.patterns import Array, Pattern
from relsim.analytic.times import Points
from relsim.codes.rule import LossRule, critical_share
from relsim.model import Model

MAX_LISTED_PATTERNS = 2_000


def bit_error_probability(bit_error_rate: float, sector_bytes: float = 512) -> float:
    """The chance that a sector cannot be read, from a data sheet's errors per bit read. For `sectors.per_sector`."""
    checked_rate(sector_bytes, "sector_bytes", zero=False)
    return _at_least_one(checked_share(bit_error_rate, "bit_error_rate"), 8 * sector_bytes)


def scrubbed_probability(per_write: float, load: float, scrub_hours: float, write_share: float = 1.0) -> float:
    """The time-average chance that a sector holds an error, for `sectors.per_sector` (Greenan's thesis, 4.3.2).

    A write spoils the sector with the chance `per_write`. The sector is accessed `load` times an hour, `write_share`
    of them writes, and is scrubbed every `scrub_hours`.
    """
    accesses = checked_rate(load, "load") * checked_rate(scrub_hours, "scrub_hours", zero=False)
    touched = accesses / 2 - accesses**2 / 6 if accesses < 1e-5 else 1 + math.expm1(-accesses) / accesses
    return touched * checked_share(per_write, "per_write") * checked_share(write_share, "write_share")


def _at_least_one(chance: float, trials: float) -> float:
    return -math.expm1(trials * math.log1p(-chance)) if chance < 1 else float(trials > 0)


def require_sectors_covered(model: Model) -> None:
    if model.sectors is None:
        return
    if not model.layout.clustered:
        raise NotCovered('sectors: it covers sector errors only with the placement "clustered"')
    if len(model.layout.stripesets) > model.layout.pools and not model.erasure_code.is_mds:
        raise NotCovered("sectors: it covers sector errors in a rotated array only for an MDS code")


@dataclass(frozen=True, eq=False)
class SectorRisk:
    """What sector errors do to one array. Without them in the model, every answer is 0.

    A *critical* disk is a survivor that the stripes cannot spare; part of an array code's disk may be critical. The
    *critical region* is the share of each disk that lies in stripes where no rebuild has passed yet.
    """

    model: Model
    array: Array
    _chances: dict[tuple[int, float], float] = field(default_factory=dict)
    _counts: dict[Pattern, float] = field(default_factory=dict)

    def on_failure(self, pattern: Pattern) -> float:
        """The chance that a fatal error is there when a failure brings the array to this pattern."""
        if self.model.sectors is None:
            return 0.0
        return sum(share * self._chance(sum(pattern), disks) for disks, share in self._critical(pattern).items())

    def arising(self, pattern: Pattern) -> float:
        """The rate at which a new latent error loses data, while the array is in this pattern."""
        if self.model.sectors is None or self.model.sectors.kind != "latent" or not any(pattern):
            return 0.0
        regions, weights = self._regions(sum(pattern), just_failed=False)
        critical = sum(disks * share for disks, share in self._critical(pattern).items())
        return critical * float(regions @ weights) / self.model.sectors.every

    def with_known_errors(self, failed: int, disks: int) -> float:
        """The chance of loss at a failure that makes all survivors critical, when `disks` of them hold an error."""
        regions, weights = self._regions(failed, just_failed=True)
        return _at_least_one(float(regions @ weights), disks)

    @cached_property
    def averaging_error(self) -> float:
        """The relative error from using the mean number of critical disks in the patterns that matter most."""
        code = self.array.code
        if self.model.sectors is None or self.array.fatal_by_count is None or self._is_listed(code.distance - 1):
            return 0.0
        return 0.0 if code.is_mds or code.loss_test == "ftm" else min(1.0, self._bad(np.ones(1))[0] * code.data / 2)

    def _chance(self, failed: int, critical: float) -> float:
        if critical and (failed, critical) not in self._chances:
            regions, weights = self._regions(failed, just_failed=True)
            chances = [_at_least_one(bad, critical) for bad in self._bad(regions)]
            self._chances[failed, critical] = min(1.0, float(weights @ chances))
        return self._chances.get((failed, critical), 0.0)

    def _regions(self, failed: int, *, just_failed: bool) -> tuple[np.ndarray, np.ndarray]:
        """The critical region's distribution, as points and weights."""
        sectors, repair = self.model.sectors, self.model.repair
        assert sectors is not None
        under_way = failed - just_failed
        if sectors.critical_region != "tracked" or not under_way:
            return np.array([0.5 ** (failed - 1) if sectors.critical_region == "halved" else 1.0]), np.ones(1)
        # At a random moment each rebuild's progress is uniform, whatever its time's distribution, unless it has not
        # begun. The region is the least that any of them has left.
        begun = self.model.rebuild_hours / (self.model.rebuild_hours + (repair.delay.mean if repair.delay else 0))
        roots, weights = np.polynomial.legendre.leggauss(64)
        regions, weights = ((roots + 1) / 2) ** 3, weights * 1.5 * ((roots + 1) / 2) ** 2  # dense near 0
        density = under_way * begun * (1 - begun * regions) ** (under_way - 1)
        return np.append(regions, 1.0), np.append(weights * density, (1 - begun) ** under_way)

    def _bad(self, regions: np.ndarray) -> np.ndarray:
        """The chance that one disk has an error within a critical region of each size."""
        sectors, scrubber = self.model.sectors, self.model.scrubber
        assert sectors is not None
        halved = sectors.critical_region == "halved"  # the thesis scales the disk's chance, and not its sectors
        read = np.ones(1) if halved else regions
        if sectors.kind == "probability":
            bad = -np.expm1(read * self.array.disk_bytes / sectors.size * math.log1p(-sectors.per_sector))
        else:
            assert scrubber is not None
            scrubs = Points.of(scrubber.every)
            errors = np.outer(read / sectors.every, scrubs.hours)  # expected by the end of a period between scrubs
            in_period = np.where(errors < 1e-6, errors / 2, 1 + np.expm1(-errors) / np.maximum(errors, 1e-6))
            bad = in_period @ (scrubs.weights * scrubs.hours) / scrubs.mean
        return bad * regions if halved else bad

    def _is_listed(self, failed: int) -> bool:
        code = self.array.code
        matters = not code.is_mds and code.loss_test != "ftm" and failed == code.distance - 1
        return matters and math.comb(code.width, failed) <= MAX_LISTED_PATTERNS

    def _critical(self, pattern: Pattern) -> dict[float, float]:
        """How many disks are critical, with the share of the pattern's surviving sets for each number."""
        if self.array.fatal_by_count is not None:
            return self._critical_by_count[sum(pattern)]
        if pattern not in self._counts:
            self._counts[pattern] = self._critical_disks(tuple(np.flatnonzero(pattern)))
        return {self._counts[pattern]: 1.0}

    @cached_property
    def _critical_by_count(self) -> list[dict[float, float]]:
        code = self.array.code
        table = code.pattern_table(1)
        levels = []
        for failed in range(int(np.argmax(table.fatal == 1))):
            if self._is_listed(failed):
                counts = Counter(map(self._critical_disks, combinations(range(code.width), failed)))
                levels.append({disks: sets / counts.total() for disks, sets in counts.items()})
            else:
                levels.append({float(table.critical[failed] / (1 - table.fatal[failed])): 1.0})
        return levels

    def _critical_disks(self, failed: tuple[int, ...]) -> float:
        rule, lost = self._rule, np.array([*failed, 0], dtype=np.int64)
        survivors = set(range(self.array.code.width)) - set(failed)
        return sum(critical_share(rule, lost, len(failed), position) for position in survivors)

    @cached_property
    def _rule(self) -> LossRule:
        return self.array.code.rule
