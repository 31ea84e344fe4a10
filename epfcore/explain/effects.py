"""How the forecast follows one input, or two, while the rest are held: ICE and partial dependence."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.explain.memory import remembered
from epfcore.explain.sampling import affordable, population, some
from epfcore.models.explainable import Explainable

PERCENTILES = (1, 5, 25, 75, 95, 99)


def readings(model: Explainable, index: int) -> np.ndarray:
    """The values that an input took."""
    return population(model)[:, model.owner == index].mean(axis=1, dtype=float)


def grid(model: Explainable, index: int, points: int) -> np.ndarray:
    """Values to try: all of them if there are few, else a spread that is densest where the data is."""
    values = readings(model, index)
    if len(seen := np.unique(values)) <= points:
        return seen
    if model.inputs[index].levels:
        return seen[np.linspace(0, len(seen) - 1, points).round().astype(int)]
    quantiles = np.quantile(values, np.linspace(0.01, 0.99, points))
    return np.unique((3 * quantiles + np.linspace(quantiles[0], quantiles[-1], points)) / 4)


def _curves(model: Explainable, rows: np.ndarray, index: int, values: np.ndarray) -> np.ndarray:
    tried = model.with_value(rows.repeat(len(values), axis=0), index, np.tile(values, len(rows)))
    return model.predict(tried).reshape(len(rows), -1)


@remembered
def ice(model: Explainable, row: int, index: int, /) -> pd.Series:
    """One forecast at each value of an input, its own among them."""
    rows = model.rows[[row]]
    values = np.union1d(grid(model, index, 40), model.values(rows).iloc[0, index])
    return pd.Series(_curves(model, rows, index, values)[0], values)


@remembered
def ice_curves(model: Explainable, index: int, /) -> pd.DataFrame:
    """A row for each of a sample of forecasts, and a column for each value of the input."""
    values = grid(model, index, 24)
    rows = some(population(model), affordable(model, 1, len(values), 4, 400))
    return pd.DataFrame(_curves(model, rows, index, values), columns=values)


def partial_dependence(model: Explainable, index: int) -> pd.DataFrame:
    """By the input's value, the "mean" of the ICE curves and each of their `PERCENTILES`."""
    curves = ice_curves(model, index)
    bands = {str(percent): curves.quantile(percent / 100) for percent in PERCENTILES}
    return pd.DataFrame({"mean": curves.mean()} | bands).set_axis(curves.columns.astype(float))


@remembered
def two_way(model: Explainable, across: int, down: int, /) -> pd.DataFrame:
    """The mean forecast, with a column for each value of one input and a row for each of the other."""
    columns, lines = grid(model, across, 12), grid(model, down, 12)
    rows = some(population(model), affordable(model, 1, len(columns) * len(lines), 2, 100))
    means = [_curves(model, model.with_value(rows, down, v), across, columns).mean(axis=0) for v in lines]
    return pd.DataFrame(means, lines, columns)
