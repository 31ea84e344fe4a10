"""Shapley values: how far each input moved a forecast away from the typical one.

By model input, "typical" is the mean forecast for a sample of the rows trained on, spikes aside. Where a
horizon has several intervals, the place in it is settled first: it is credited with the usual shape of the
day, and each other input is compared with its values at that place, so noon's sunshine is never paired with
midnight. By driver, it is the forecast with each player at its median of the last weeks.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.explain.by_driver import ByDriver
from epfcore.explain.memory import remembered
from epfcore.explain.sampling import (
    Convergence,
    Draws,
    affordable,
    enough,
    groups,
    population,
    sample_size,
    some,
    until_stable,
)
from epfcore.explain.shapley.contrast import walked
from epfcore.explain.shapley.tree_shap import tree_values
from epfcore.explain.shapley.walks import THRESHOLD, Game, Walks
from epfcore.features.inputs import Input
from epfcore.market.spikes import no_spike
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent

_REFERENCES = 64
_FEW_PAIRS = 8
_SAMPLING = "Sampling Shapley values"


@dataclass(frozen=True, eq=False)
class Shapley:
    """The values of several forecasts. Each row of either table adds up to its forecast less `base`."""

    base: float | np.ndarray
    forecasts: np.ndarray
    readings: pd.DataFrame
    """What the inputs were."""
    by_group: pd.DataFrame
    by_input: pd.DataFrame
    """Empty if only groups were asked for."""
    convergence: Convergence | None
    """None for exact values."""
    references: pd.DataFrame | None = None
    """What the inputs were set against, where each forecast has a reference of its own."""

    def relative(self, item: Input) -> pd.Series:
        """A quantity's readings less its references, if it has any: what its values answer to."""
        readings = self.readings[item.name]
        return readings if self.references is None or item.levels else readings - self.references[item.name]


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
    forecasts = model.predict(rows.reshape(-1, rows.shape[2])).reshape(rows.shape[:2])
    for place, usual in enumerate(no_spike(forecasts)):  # a spike gives way to its nearest neighbour in time
        nearest = np.flatnonzero(usual)[
            np.abs(np.flatnonzero(usual) - np.arange(count)[:, None]).argmin(axis=1)
        ]
        rows[place], forecasts[place] = rows[place, nearest], forecasts[place, nearest]
    return rows, forecasts


def _explain(
    model: Explainable,
    rows: np.ndarray,
    seconds: float,
    progress: Progress,
    only_groups: bool = False,
    pairs: int = 0,
    least: int = 2,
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
        most = affordable(
            model, seconds, 2 * len(rows) * len(walks.players), least, pairs or 2 * table.shape[1]
        )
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
    return Attribution(
        float(found.base), forecast, inputs, by_group, found.readings.iloc[0], found.convergence
    )


@remembered
def explain_horizon(model: Explainable, seconds: float, /, *, progress: Progress = silent) -> Shapley:
    """Every interval of a forecast, by group."""
    return _explain(model, model.rows, seconds, progress, only_groups=True)


def _against_typical(model: ByDriver, seconds: float, progress: Progress) -> Shapley:
    """Each forecast against the typical day of its own time, by one walk there and back."""
    each, rng = 2 * len(model.inputs), np.random.default_rng(0)
    rows = some(population(model), sample_size(model, seconds, each, 4, max(2000 // model.width, 100)))
    typical, players = model.references(rows, "typical"), list(groups(model).values())
    draws = Draws(
        lambda at: walked(model, rows[at], typical[at], players, rng), len(rows), each, progress, _SAMPLING
    )
    values, convergence = until_stable(
        draws.first,
        lambda found: np.abs(found).mean(axis=(0, 1)).sum(),
        len(rows),
        THRESHOLD,
        2 * enough(model),
    )
    rows, typical = rows[: len(values)], typical[: len(values)]
    table = pd.DataFrame(values.reshape(-1, len(players)), columns=[item.name for item in model.inputs])
    forecasts = model.made(rows).ravel()
    base = forecasts - table.sum(axis=1).to_numpy()
    return Shapley(base, forecasts, model.table(rows), table, table, convergence, model.table(typical))


def _sample(model: Explainable, seconds: float, progress: Progress) -> Shapley:
    """Many forecasts say more than many walks for each."""
    if isinstance(model, ByDriver):
        return _against_typical(model, seconds, progress)
    count = affordable(model, seconds, 2 * len(model.inputs), 4, enough(model))
    return _explain(model, some(population(model), count), seconds, progress, pairs=_FEW_PAIRS, least=1)


@remembered
def explain_overall(model: Explainable, /, *, progress: Progress = silent) -> Shapley:
    """A sample of the model's forecasts."""
    return _sample(model, 2 if isinstance(model, ByDriver) else 5, progress)


@remembered
def explain_briefly(model: Explainable, one_of: int, /, *, progress: Progress = silent) -> Shapley:
    """A smaller sample, for a model that is shown as one of several."""
    return _sample(model, 4 / one_of, progress)
