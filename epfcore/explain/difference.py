"""Why one forecast differs from another: Shapley values with the other forecast as the only reference."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.explain.by_driver import ByDriver
from epfcore.explain.memory import remembered
from epfcore.explain.sampling import Convergence
from epfcore.explain.shapley.contrast import contrast
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent

OLDER, REFIT = "Older prices", "Refitting in between"
_SECONDS = 0.7


@dataclass(frozen=True, eq=False)
class Difference:
    """For the intervals that both forecasts have. Each row of `by_group` adds up to `this - other`."""

    this: pd.Series
    other: pd.Series
    by_group: pd.DataFrame
    convergence: Convergence | None


def _pairs(this: pd.DatetimeIndex, other: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """Intervals in the same place; on a day whose clocks change, those at the same time."""
    if len(this) == len(other):
        return np.arange(len(this)), np.arange(len(other))
    same = this.time[:, None] == other.time
    mine = np.flatnonzero(same.any(axis=1))
    return mine, same[mine].argmax(axis=1)


def _with_their_inputs(
    this: Explainable, other: Explainable, mine: np.ndarray, theirs: np.ndarray
) -> np.ndarray:
    """An input that only this fit reads stays as it is."""
    rows = this.rows[mine]
    for index, item in enumerate(this.inputs):
        if item in other.inputs:
            rows[:, this.owner == index] = other.rows[theirs][:, other.owner == other.inputs.index(item)]
    return rows


@remembered
def difference(this: Explainable, other: Explainable, /, *, progress: Progress = silent) -> Difference:
    """Both days' inputs go through `this` fit. What that leaves over is due to the fits not being one."""
    mine, theirs = _pairs(this.times, other.times)
    now, before = this.made(this.rows)[this.cells][mine], other.made(other.rows)[other.cells][theirs]
    if isinstance(this, ByDriver):
        table, convergence = contrast(this, this.rows, this.lent(this.rows, other.rows), _SECONDS, progress)
        table = table.iloc[this.cells[1][mine]]
        by_this_fit = this.forecasts(this.by_fit_of(other.rows, this.rows))[other.cells][theirs]
        table = table.assign(**{OLDER: now - table.sum(axis=1).to_numpy() - by_this_fit})
    else:
        references = _with_their_inputs(this, other, mine, theirs)
        table, convergence = contrast(this, this.rows[mine], references, _SECONDS, progress)
    table = table.set_axis(this.times[mine])
    refit = now - before - table.sum(axis=1).to_numpy()
    if np.abs(refit).max() > 1e-5 * (1 + np.abs(now).max()):  # rounding is no refit
        table[REFIT] = refit
    return Difference(pd.Series(now, table.index), pd.Series(before, other.times[theirs]), table, convergence)
