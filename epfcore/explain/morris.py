"""Morris's elementary effects: one input moved at a time, from points all over the inputs' ranges."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.explain.memory import remembered
from epfcore.explain.sampling import Convergence, Draws, affordable, calm, enough, until_stable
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
    values = model.values(calm(model)).to_numpy()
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
    size, rows, (low, high) = len(model.inputs), calm(model), ranges(model)
    most = affordable(model, 1, size + 1, 2, min(400, 8_000_000 // size**2))
    progress(0, "Laying out Morris's trajectories")
    paths = trajectories(size, most)
    # Each trajectory starts from a real row, which gives curves their shape, and stays within its reach.
    real = rows[np.random.default_rng(0).integers(len(rows), size=most)]
    own, reach = np.clip(model.values(real).to_numpy(), low, high), [model.reach(n) for n in range(size)]
    start = np.maximum(own - reach, low)
    span = np.minimum(own + reach, high) - start
    to_whole_range = np.divide(high - low, span, out=np.ones_like(span), where=span > 0)
    category = [bool(item.levels) for item in model.inputs]

    def draw(numbers: np.ndarray) -> np.ndarray:
        values = (start[numbers, None] + paths[numbers] * span[numbers, None]).reshape(-1, size)
        points = model.with_values(
            real[numbers].repeat(size + 1, axis=0), np.where(category, np.rint(values), values)
        )
        prices = model.predict(points).reshape(len(numbers), -1)
        moves = np.diff(paths[numbers], axis=1)
        moves = np.where(np.abs(moves) > 1e-9, moves, 0)
        effects = np.einsum("ts,tsi->ti", np.diff(prices), moves) / (moves**2).sum(axis=1)
        return effects * to_whole_range[numbers]

    def totals(table: pd.DataFrame) -> np.ndarray:
        return table[["mu_star", "sigma"]].sum().to_numpy()

    draws = Draws(draw, most, size + 1, progress, "Moving one input at a time")
    table, convergence = until_stable(
        lambda count: _summary(draws.first(count)), totals, most, THRESHOLD, enough(model, size + 1)
    )
    return Morris(table.set_axis([item.name for item in model.inputs]), convergence)
