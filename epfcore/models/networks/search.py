"""Grid search for a recursive LSTM's settings."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import pandas as pd

from epfcore.models.networks.recursion import Recursion
from epfcore.models.networks.training import Architecture, Lesson, Schedule, first_training

_TRIAL_SHARE = 4


@dataclass(frozen=True)
class Grid:
    units: tuple[int, ...]
    rates: tuple[float, ...]
    batches: tuple[int, ...]
    dropouts: tuple[float, ...]

    def search(self, schedule: Schedule, lesson: Lesson) -> tuple[Architecture, Schedule, pd.DataFrame]:
        """The settings with the least validation error after a quarter of the training, and a table."""
        settings = list(product(self.units, self.rates, self.batches, self.dropouts))
        candidates = [
            (Recursion(units, lesson.y.shape[1], dropout), replace(schedule, rate=rate, batch=batch))
            for units, rate, batch, dropout in settings
        ]
        rounds = max(1, schedule.rounds // _TRIAL_SHARE)
        trials = [
            first_training(network, replace(plan, rounds=rounds), lesson) for network, plan in candidates
        ]
        table = pd.DataFrame(settings, columns=["Units", "Learning rate", "Batch", "Dropout"])
        table["Validation error"] = [trial.curve["validation"].min() for trial in trials]
        best = int(table["Validation error"].argmin())
        return *candidates[best], table.assign(Chosen=table.index == best)
