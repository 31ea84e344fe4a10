"""How the forecast follows one input, or two, while the rest are held: ICE and partial dependence.

A row is moved only within its reach, and a row of several intervals is moved as a whole. So each interval
has been tried on a stretch of its own, and the average curve is put together from the slopes found there.
Where every row reaches every value, that is the plain mean of the curves.

scikit-learn's `partial_dependence` gives every row every value, and takes an input to be one column.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.explain.memory import remembered
from epfcore.explain.sampling import affordable, calm, sample_size, some
from epfcore.models.explainable import Explainable

PERCENTILES = (1, 5, 25, 75, 95, 99)
_SECONDS = 1.5


def readings(model: Explainable, index: int) -> np.ndarray:
    """The values that an input took, interval by interval."""
    return model.readings(calm(model), index).ravel()


def spread(values: np.ndarray, points: int, category: bool) -> np.ndarray:
    """Values to try: all of them if there are few, else a spread that is densest where the data is."""
    if len(seen := np.unique(values)) <= points or (category and len(seen) <= 12):
        return seen
    if category:
        return seen[np.linspace(0, len(seen) - 1, points).round().astype(int)]
    quantiles = np.quantile(values, np.linspace(0.01, 0.99, points))
    return np.unique((3 * quantiles + np.linspace(quantiles[0], quantiles[-1], points)) / 4)


def grid(model: Explainable, index: int, points: int) -> np.ndarray:
    """Levels to set rows to."""
    return spread(model.levels(calm(model), index), points, bool(model.inputs[index].levels))


def tried(
    model: Explainable, rows: np.ndarray, index: int, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each row at each of its levels (rows, k). Gives the input and the forecast, as (intervals, k) each."""
    changed = model.with_value(rows.repeat(levels.shape[1], axis=0), index, levels.ravel())
    x, y = (
        found.reshape(*levels.shape, -1).swapaxes(1, 2).reshape(-1, levels.shape[1])
        for found in (model.readings(changed, index), model.forecasts(changed))
    )
    return x, y


def _within_reach(model: Explainable, rows: np.ndarray, index: int, levels: np.ndarray) -> np.ndarray:
    own = model.levels(rows, index)[:, None]
    return np.clip(levels, own - model.reach(index), own + model.reach(index))


def accumulated(
    x: np.ndarray, y: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean curve through `values`, from 0, of stretches (intervals, k) that may each cover only some.

    Also each stretch read at `values`, and the input there: beyond its ends, both stay as at the end.
    """
    read = np.array([np.interp(values, own_x, own_y) for own_x, own_y in zip(x, y, strict=True)])
    reached = np.clip(values, x[:, :1], x[:, -1:])
    rise, run = np.diff(read).sum(axis=0), np.diff(reached).sum(axis=0)
    slopes = np.divide(rise, run, out=np.zeros(len(run)), where=run > 0)
    return np.append(0, np.cumsum(slopes * np.diff(values))), read, reached


@remembered
def ice(model: Explainable, interval: int, index: int, /) -> pd.Series:
    """The forecast of one of `model.times` at each value of an input, its own among them."""
    row, lead = (cells[interval] for cells in model.cells)
    rows = model.rows[[row]]
    levels = np.union1d(grid(model, index, 40), model.levels(rows, index))
    x, y = tried(model, rows, index, np.unique(_within_reach(model, rows, index, levels))[None])
    curve = pd.Series(y[lead], x[lead])
    return curve[~curve.index.duplicated(keep="last")]


@dataclass(frozen=True, eq=False)
class Curves:
    """A row for each of a sample of forecasts, and a column for each value of the input."""

    tried: pd.DataFrame
    """NaN where a forecast was not taken that far."""
    carried_on: pd.DataFrame
    """There, it runs parallel to the average."""


@remembered
def ice_curves(model: Explainable, index: int, /) -> Curves:
    levels = grid(model, index, affordable(model, _SECONDS, 45, 10, 24))
    rows = some(calm(model), max(600 // model.width, 60))
    distinct = 1 + (np.diff(_within_reach(model, rows, index, levels)) > 0).sum(axis=1).mean()
    rows = rows[: sample_size(model, _SECONDS, distinct, 4, len(rows))]
    x, y = tried(model, rows, index, _within_reach(model, rows, index, levels))
    values = spread(readings(model, index), 24, bool(model.inputs[index].levels))
    if (moves := x[:, -1] - x[:, 0] > 0.01 * np.ptp(values)).any():  # the night says nothing about the sun
        x, y = x[moves], y[moves]
    slack = 1e-4 * np.ptp(values)
    values = np.unique(np.clip(values, x.min() - slack, x.max() + slack))
    mean, read, reached = accumulated(x, y, values)
    carried_on = pd.DataFrame(read + mean - np.interp(reached, values, mean), columns=values)
    return Curves(carried_on.where(np.abs(reached - values) <= slack), carried_on)


def partial_dependence(model: Explainable, index: int) -> pd.DataFrame:
    """By the input's value, the "mean" of the ICE curves and each of their `PERCENTILES`."""
    curves = ice_curves(model, index).carried_on
    bands = {str(percent): curves.quantile(percent / 100) for percent in PERCENTILES}
    return pd.DataFrame({"mean": curves.mean()} | bands).set_axis(curves.columns.astype(float))


@remembered
def two_way(model: Explainable, across: int, down: int, /) -> pd.DataFrame:
    """The mean forecast, with a column for each level of one input and a row for each of the other."""
    points = int(affordable(model, 2 * _SECONDS, 24, 5**2, 12**2) ** 0.5)
    columns, lines = grid(model, across, points), grid(model, down, points)
    cells = len(columns) * len(lines)
    rows = some(calm(model), affordable(model, 2 * _SECONDS, cells, 2, max(500 // model.width, 100)))
    changed = model.with_value(rows.repeat(cells, axis=0), across, np.tile(columns, len(rows) * len(lines)))
    changed = model.with_value(changed, down, np.tile(lines.repeat(len(columns)), len(rows)))
    means = model.predict(changed).reshape(len(rows), len(lines), -1).mean(axis=0)
    return pd.DataFrame(means, lines, columns)
