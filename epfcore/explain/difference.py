"""Why one forecast differs from another: Shapley values with the other forecast as the only reference."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.explain.memory import remembered
from epfcore.explain.sampling import Convergence, affordable, groups
from epfcore.explain.walks import Game, Walks
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent

REFIT = "Refitting in between"


@dataclass(frozen=True, eq=False)
class Difference:
    """For the intervals that both forecasts have. Each row of `by_group` adds up to `this - other`."""

    this: pd.Series
    other: pd.Series
    by_group: pd.DataFrame
    convergence: Convergence


def _pairs(this: pd.DatetimeIndex, other: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """Intervals in the same place; on a day whose clocks change, those at the same time."""
    if len(this) == len(other):
        return np.arange(len(this)), np.arange(len(other))
    same = this.time[:, None] == other.time
    mine = np.flatnonzero(same.any(axis=1))
    return mine, same[mine].argmax(axis=1)


@remembered
def difference(this: Explainable, other: Explainable, /, *, progress: Progress = silent) -> Difference:
    """Both days' inputs go through `this` fit. What that leaves over is due to the fits not being one."""
    mine, theirs = _pairs(this.times, other.times)
    rows, before = this.rows[mine], other.predict(other.rows[theirs])
    pool = rows.copy()
    for index, item in enumerate(this.inputs):
        if item in other.inputs:
            pool[:, this.owner == index] = other.rows[theirs][:, other.owner == other.inputs.index(item)]
    game = Game(this, rows, this.predict(rows), pool, this.predict(pool), np.arange(len(rows))[:, None])
    names = list(groups(this))
    most = affordable(this, 1.2, 2 * len(rows) * len(names), 2, 64)
    values, convergence = Walks(game, by_group=True).run(most, progress)
    table = pd.DataFrame(values, this.times[mine], names)
    if (refit := game.pool_forecasts - before).any():
        table[REFIT] = refit
    now = pd.Series(game.forecasts, table.index)
    return Difference(now, pd.Series(before, other.times[theirs]), table, convergence)
