"""Morris's elementary effects: one input moved at a time, from points all over the inputs' ranges."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.explain.convergence import traced
from epfcore.explain.memory import remembered
from epfcore.explain.sampling import Convergence, Draws, affordable, population
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent

LEVELS = 8
THRESHOLD = 0.05


@dataclass(frozen=True, eq=False)
class Morris:
    table: pd.DataFrame
    """By input: mu, mu_star and sigma, as the change in price over the input's whole range."""
    convergence: Convergence


def ranges(model: Explainable) -> np.ndarray:
    """Each input's low and high: the middle 95% of a number, lest a spike set it, and all of a category."""
    values = model.values(population(model)).to_numpy()
    category = [bool(item.levels) for item in model.inputs]
    return np.where(
        category, np.quantile(values, [0, 1], axis=0), np.quantile(values, [0.025, 0.975], axis=0)
    )


def trajectories(inputs: int, count: int) -> np.ndarray:
    """(count, inputs + 1, inputs) on the unit cube."""
    from SALib.sample.morris import sample

    problem = {"num_vars": inputs, "names": list(map(str, range(inputs))), "bounds": [[0, 1]] * inputs}
    return sample(problem, count, num_levels=LEVELS, seed=1).reshape(count, inputs + 1, inputs)


def _summary(effects: np.ndarray) -> pd.DataFrame:
    sigma = effects.std(axis=0, ddof=min(1, len(effects) - 1))
    return pd.DataFrame({"mu": effects.mean(axis=0), "mu_star": np.abs(effects).mean(axis=0), "sigma": sigma})


@remembered
def morris(model: Explainable, /, *, progress: Progress = silent) -> Morris:
    size, rows, (low, high) = len(model.inputs), population(model), ranges(model)
    most = affordable(model, 1.5, size + 1, 2, min(400, 8_000_000 // size**2))
    progress(0, "Laying out Morris's trajectories")
    paths = trajectories(size, most)
    # A curve is moved as a whole, and takes its shape from a real row.
    real = rows[np.random.default_rng(0).integers(len(rows), size=most)]
    shapes = real - model.values(real).to_numpy()[:, model.owner]
    category = [bool(item.levels) for item in model.inputs]

    def draw(numbers: np.ndarray) -> np.ndarray:
        values = low + paths[numbers] * (high - low)
        points = np.where(category, np.rint(values), values)[..., model.owner] + shapes[numbers, None]
        prices = model.predict(points.reshape(-1, points.shape[2])).reshape(len(numbers), -1)
        moves = np.diff(paths[numbers], axis=1)
        moves = np.where(np.abs(moves) > 1e-9, moves, 0)
        return np.einsum("ts,tsi->ti", np.diff(prices), moves) / (moves**2).sum(axis=1)

    def totals(table: pd.DataFrame) -> np.ndarray:
        return table[["mu_star", "sigma"]].sum().to_numpy()

    draws = Draws(draw, most, size + 1, progress, "Moving one input at a time")
    table, convergence = traced(lambda count: _summary(draws.first(count)), totals, most, THRESHOLD)
    return Morris(table.set_axis([item.name for item in model.inputs]), convergence)
