"""Why one forecast is what it is, by driver, from a price that the trader knows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.explain.by_driver import Against, ByDriver
from epfcore.explain.memory import remembered
from epfcore.explain.sampling import Convergence
from epfcore.explain.shapley.contrast import contrast
from epfcore.features.inputs import CALENDAR
from epfcore.progress import Progress, silent

_SECONDS = 0.6
UNMOVED: dict[Against, str] = {"yesterday": "Pull of earlier prices", "typical": "The model's own level"}
"""The gap from the known price to what the model forecasts when every player is at its reference."""


@dataclass(frozen=True, eq=False)
class Reasons:
    """Every table has a line for each interval of the forecast. `start` and `effects` add up to it."""

    start: pd.Series
    effects: pd.DataFrame
    readings: pd.DataFrame
    references: pd.DataFrame
    """What each player was set against. The calendar's are local times."""
    convergence: Convergence | None

    @property
    def forecast(self) -> pd.Series:
        return self.start + self.effects.sum(axis=1)


def plain_values(model: ByDriver, rows: np.ndarray) -> pd.DataFrame:
    """The readings of `model.rows`, or of their references, by time. The calendar's is a local time."""
    row, lead = model.cells
    table = model.table(rows).assign(**{CALENDAR: model.stage.times(rows).ravel()})
    return table.iloc[row * model.width + lead].set_axis(model.times)


@remembered
def reasons(model: ByDriver, against: Against, /, *, progress: Progress = silent) -> Reasons:
    """A component has no price that anyone knows, so it starts from its forecast for the reference."""
    if against not in UNMOVED:
        raise SpotlensError(f"A forecast cannot be set against '{against}'. Choose yesterday or typical.")
    rows, (row, lead) = model.rows, model.cells
    references = model.references(rows, against)
    effects, convergence = contrast(model, rows, references, _SECONDS, progress)
    effects = effects.iloc[row * model.width + lead].set_axis(model.times)
    start = unmoved = model.made(rows)[row, lead] - effects.sum(axis=1)
    if model.of_price:
        start = pd.Series(model.starts(rows, against)[row, lead], model.times)
        effects[UNMOVED[against]] = unmoved - start
    before = plain_values(model, references)
    for index, player in enumerate(model.stage.players):
        if against == "yesterday" and player.item.kind == "price":  # it is held flat, so its news is its move
            before[player.item.name] = model.stage.values(rows, index)[row, 0, 0]
    return Reasons(start, effects, plain_values(model, rows), before, convergence)


def over(readings: pd.DataFrame, model: ByDriver) -> pd.Series:
    """The mean of some intervals' readings. A category has its highest, and the calendar its first."""
    how = {item.name: "max" if item.levels else "mean" for item in model.inputs} | {CALENDAR: "min"}
    return pd.Series({name: readings[name].agg(how[name]) for name in readings}, dtype=object)
