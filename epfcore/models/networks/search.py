"""Grid search for a network's settings."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import pandas as pd

from epfcore.models.networks.training import Architecture, Lesson, Network, Schedule, first_training

UNITS, RATE, BATCH, DROPOUT = "Units", "Learning rate", "Batch", "Dropout"

Settings = Mapping[str, Any]
Grid = Mapping[str, Sequence[Any]]
"""The values to try for each setting."""


@dataclass(frozen=True, eq=False)
class Found:
    """The settings with the least validation error, the network trained with them, and every trial."""

    settings: Settings
    schedule: Schedule
    network: Network
    table: pd.DataFrame


def grid_search(
    grid: Grid, make: Callable[[Settings], tuple[Architecture, Schedule]], lesson: Lesson, most_rounds: int
) -> Found:
    """Each combination is trained for up to `most_rounds`; the winner again, if its schedule is longer."""
    trials = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    networks = [
        first_training(architecture, replace(schedule, rounds=min(schedule.rounds, most_rounds)), lesson)
        for architecture, schedule in map(make, trials)
    ]
    errors = pd.Series([network.curve["validation"].min() for network in networks])
    best = int(errors.argmin())
    architecture, schedule = make(trials[best])
    network = (
        first_training(architecture, schedule, lesson) if schedule.rounds > most_rounds else networks[best]
    )
    table = pd.DataFrame(trials).assign(**{"Validation error": errors, "Chosen": errors.index == best})
    return Found(trials[best], schedule, network, table)
