"""A short trial before a run: it picks the method and the batch size, and tunes the rare-event method.

Its work is counted in events, never in seconds, so that one seed gives one outcome on any machine. Only the run's time
limit cuts it short. Its missions are thrown away, so that the tuning cannot bias the estimate.
"""

import math
import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relsim.model import Model
from relsim.rules import columns
from relsim.rules.forcing.branch import FORCE, ROOT
from relsim.rules.setup import Recipe, follow, untuned

_PILOT_STREAM = 0x9170
_ROUNDS = 4
_COMMON_LOSS = 0.05


class Budget(NamedTuple):
    """The work allowed, in events."""

    survey: int
    round: int
    batch: int
    most_missions: int  # in the survey, a round or a batch
    replays: bool  # a branch costs as much as a mission


BUDGETS = {"compiled": Budget(60_000, 60_000, 60_000, 2000, False), "simpy": Budget(60_000, 60_000, 15_000, 150, True)}


class Pilot:
    def __init__(self, engine: Any, model: Model, recipe: Recipe, seed: int, budget: Budget, seconds: float) -> None:
        self._deadline, self.was_hurried = time.monotonic() + seconds, False
        self._engine, self._model, self._recipe, self._budget = engine, model, recipe, budget
        self._seeds = np.random.SeedSequence(seed, spawn_key=(_PILOT_STREAM,))
        # Starting the clocks is work too.
        self._overhead = 10 + (model.topology.disks + model.topology.nodes) / 8
        self._cost = self._overhead
        self._survey = self._spend(budget.survey)
        self._episodes = engine.mission.branch.episodes / len(self._survey)

    def is_loss_common(self) -> bool:
        """Whether forcing has little to add. Short of that, unforced missions can miss a rare way to lose data."""
        pdl = self._survey[:, columns.UNBIASED_PDL].mean()
        if pdl >= _COMMON_LOSS:
            return True
        # Where branches are dear, a large random placement does better by its many small chances of loss alone.
        is_smooth = self._model.layout.kind == "random" and not self._model.sectors and self._cost > 1000
        every_clock_rang = (self._episodes > 0) == (untuned(self._model).odds[ROOT, 0, : len(self._episodes)] > 0)
        return bool(self._budget.replays and is_smooth and every_clock_rang.all() and pdl >= 1e-5)

    def tuned_recipe(self) -> Recipe:
        roots = 3 if self._budget.replays else int(np.clip(self._cost / 8, 32, 20_000))
        tuning = replace(untuned(self._model), episodes=self._episodes, forced_roots=roots)
        mission, has_clocks = self._engine.mission, tuning.odds[FORCE, :, 1].any()
        for _ in range(_ROUNDS if has_clocks else 1):
            follow(mission, replace(self._recipe, tuning=tuning))
            self._spend(self._budget.round)
            tuning = tuning.learned_from(mission.branch.evidence, mission.branch.evidence_squares)
        self._recipe = replace(self._recipe, tuning=tuning)
        follow(mission, self._recipe)
        return self._recipe

    def batch_size(self) -> int:
        return int(np.clip(self._budget.batch / self._cost, 1, self._budget.most_missions))

    def _spend(self, events: int) -> Any:
        """Run missions for about this many events, and at least one."""
        most_missions = self._budget.most_missions
        rows, spent, missions, start = [], 0.0, 0, time.monotonic()
        while spent < events and missions < most_missions:
            affordable = math.ceil((events - spent) * missions / spent) if missions else 1
            count = max(1, min(affordable, 4 * missions, most_missions - missions))
            now = time.monotonic()
            if missions and now + (now - start) * count / missions > self._deadline:
                self.was_hurried = True
                break
            rows.append(self._engine.sample(self._seeds.spawn(1)[0], count))
            spent, missions = spent + rows[-1][:, columns.STEPS].sum() + count * self._overhead, missions + count
        self._cost = spent / missions
        return np.concatenate(rows)
