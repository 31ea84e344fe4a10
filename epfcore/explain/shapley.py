"""Shapley values: how far each input moved a forecast away from the typical one.

"Typical" is the mean forecast for a sample of the rows that the model was trained on. Where a horizon has
several intervals, the place in it is settled first: it is credited with the usual shape of the day, and each
other input is compared with its values at that place, so noon's sunshine is never paired with midnight.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.explain.memory import remembered
from epfcore.explain.sampling import Convergence, affordable, groups, population, some
from epfcore.explain.tree_shap import tree_values
from epfcore.explain.walks import Game, Walks
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent, within

_REFERENCES = 64
_FEW_PAIRS = 8


@dataclass(frozen=True, eq=False)
class Shapley:
    """The values of several forecasts. Each row of either table adds up to its forecast less `base`."""

    base: float
    forecasts: np.ndarray
    readings: pd.DataFrame
    """What the inputs were."""
    by_group: pd.DataFrame
    by_input: pd.DataFrame
    """Empty if only groups were asked for."""
    convergence: Convergence | None
    """None for exact values."""


@dataclass(frozen=True, eq=False)
class Attribution:
    """One forecast: `base` and either series, largest first, add up to `forecast`."""

    base: float
    forecast: float
    contributions: pd.Series
    by_group: pd.Series
    readings: pd.Series
    convergence: Convergence | None


def row_at(model: Explainable, time: pd.Timestamp) -> int:
    rows = np.flatnonzero(model.times == time)
    if not len(rows):
        raise SpotlensError(
            f"There is no forecast for {time:%Y-%m-%d %H:%M}. Choose the start of an interval."
        )
    return int(rows[0])


def _places(model: Explainable, rows: np.ndarray) -> np.ndarray:
    if model.lead is None:
        return np.zeros(len(rows), int)
    return np.rint(rows[:, model.owner == model.lead][:, 0]).astype(int)


@remembered
def references(model: Explainable) -> tuple[np.ndarray, np.ndarray]:
    """The typical rows, as (places in the horizon, rows, columns), and their forecasts."""
    places = _places(model, model.background)
    table = np.argsort(places, kind="stable").reshape(places.max() + 1, -1)
    count = min(affordable(model, 0.5, len(table), 2, _REFERENCES), table.shape[1])
    rows = model.background[table[:, ((np.arange(count) + 0.5) * table.shape[1] / count).astype(int)]]
    return rows, model.predict(rows.reshape(-1, rows.shape[2])).reshape(rows.shape[:2])


def _explain(
    model: Explainable,
    rows: np.ndarray,
    seconds: float,
    progress: Progress,
    only_groups: bool = False,
    pairs: int = 0,
) -> Shapley:
    """Without a limit on the `pairs` of walks for each row, each reference may be used twice."""
    progress(0, "Working out the typical forecast")
    pool, typical = references(model)
    places, members, names = _places(model, rows), groups(model), [item.name for item in model.inputs]
    table = np.arange(typical.size).reshape(typical.shape)[places]
    game = Game(model, rows, model.predict(rows), pool.reshape(typical.size, -1), typical.ravel(), table)
    values, convergence = tree_values(game, progress), None
    only_groups = only_groups and values is None
    if values is None:
        walks = Walks(game, only_groups)
        most = affordable(model, seconds, 2 * len(rows) * len(walks.players), 2, pairs or 2 * table.shape[1])
        values, convergence = walks.run(most, progress)
    found = pd.DataFrame(values, columns=list(members) if only_groups else names)
    if model.lead is not None:
        lead = model.inputs[model.lead]
        found[lead.group if only_groups else lead.name] += typical.mean(axis=1)[places] - typical.mean()
    by_group, by_input = found, pd.DataFrame()
    if not only_groups:
        by_group = pd.DataFrame({name: found.iloc[:, inputs].sum(axis=1) for name, inputs in members.items()})
        by_input = found
    return Shapley(float(typical.mean()), game.forecasts, model.values(rows), by_group, by_input, convergence)


def largest_first(values: pd.Series) -> pd.Series:
    return values.sort_values(key=np.abs, ascending=False, kind="stable")


@remembered
def explain_forecast(model: Explainable, time: pd.Timestamp, *, progress: Progress = silent) -> Attribution:
    found = _explain(model, model.rows[[row_at(model, time)]], 1.2, progress)
    inputs, by_group = largest_first(found.by_input.iloc[0]), largest_first(found.by_group.iloc[0])
    forecast = float(found.forecasts[0])
    return Attribution(found.base, forecast, inputs, by_group, found.readings.iloc[0], found.convergence)


@remembered
def explain_horizon(model: Explainable, seconds: float, /, *, progress: Progress = silent) -> Shapley:
    """Every interval of a forecast, by group."""
    return _explain(model, model.rows, seconds, progress, only_groups=True)


def _sample(model: Explainable, seconds: float, progress: Progress) -> Shapley:
    """Many forecasts say more than many walks for each."""
    rows = some(population(model), affordable(model, seconds, 2 * _FEW_PAIRS * len(model.inputs), 4, 300))
    return _explain(model, rows, seconds, progress, pairs=_FEW_PAIRS)


@remembered
def explain_overall(model: Explainable, /, *, progress: Progress = silent) -> Shapley:
    """A sample of the model's forecasts."""
    return _sample(model, 6, progress)


@remembered
def explain_parts(model: Explainable, /, *, progress: Progress = silent) -> dict[str, Shapley]:
    """A smaller sample for each of the parts directly below the model."""
    count = len(model.parts)
    return {
        name: _sample(part, 5 / count, within(progress, number / count, (number + 1) / count))
        for number, (name, part) in enumerate(model.parts.items())
    }


def importance(values: pd.DataFrame) -> pd.Series:
    """The mean size of each column's values, largest first."""
    return largest_first(values.abs().mean())


def leading_inputs(model: Explainable, progress: Progress = silent) -> tuple[int, ...]:
    """The indices of all inputs, the most important first."""
    sizes = explain_overall(model, progress=progress).by_input.abs().mean().to_numpy()
    return tuple(np.argsort(-sizes, kind="stable").tolist())


def by_time_step(model: Explainable, values: pd.Series) -> pd.DataFrame:
    """The values of the inputs that are read as a sequence, added up for each step, oldest first."""
    steps = [
        (item.steps_back, item.name.partition(", ")[2] or item.name, values[item.name])
        for item in model.inputs
        if item.steps_back
    ]
    table = pd.DataFrame(steps, columns=["back", "step", "value"])
    return table.groupby("back").agg({"step": "first", "value": "sum"}).iloc[::-1]
