"""Friedman's H: how much of an input's effect depends on the other inputs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from epfcore.explain.memory import remembered
from epfcore.explain.sampling import Convergence, Draws, affordable, population, until_stable
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent

THRESHOLD = 0.10
_PAIRED, _SECONDS = 6, 4
Players = tuple[int, ...]
"""Indices of inputs."""


@dataclass(frozen=True, eq=False)
class Interactions:
    """`h` is the root of H², from 0 for none to 1; `size` is its numerator, in the price's unit."""

    overall: pd.DataFrame
    """By input, against all the others."""
    pairs: pd.DataFrame
    """first, second, h and size."""
    convergence: Convergence


def _spread(values: np.ndarray) -> float:
    """The standard deviation within blocks."""
    return float(np.sqrt(values.var(axis=1, ddof=1).mean()))


def _strength(whole: np.ndarray, first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    size = _spread(whole - first - second)
    floor = 1e-4 * float(np.abs(whole).mean()) + 1e-12  # rounding is not an interaction
    return min(size / max(_spread(whole), floor), 1.0), size


def _tables(crossed: dict[Players, np.ndarray], names: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """In each block, [a, b] is the forecast with those inputs from row a and the others from row b."""
    own = {inputs: prices.mean(axis=2) for inputs, prices in crossed.items()}
    overall = {
        names[inputs[0]]: _strength(prices.diagonal(axis1=1, axis2=2), own[inputs], prices.mean(axis=1))
        for inputs, prices in crossed.items()
        if len(inputs) == 1
    }
    pairs = [inputs for inputs in crossed if len(inputs) == 2]
    paired = [(names[i], names[j], *_strength(own[i, j], own[i,], own[j,])) for i, j in pairs]
    return pd.DataFrame(overall, ["h", "size"]).T, pd.DataFrame(
        paired, columns=["first", "second", "h", "size"]
    )


@remembered
def interactions(model: Explainable, chosen: Players, /, *, progress: Progress = silent) -> Interactions:
    """H of the `chosen` inputs, and of each pair among the first six.

    Crossing all rows with each other costs their number squared, so they are crossed in small blocks, which
    lets the same budget cover many more of them.
    """
    players = [*((index,) for index in chosen), *combinations(chosen[:_PAIRED], 2)]
    rows, rng, names = population(model), np.random.default_rng(0), [item.name for item in model.inputs]
    size = min(int(affordable(model, _SECONDS, 16 * len(players), 4**2, 16**2) ** 0.5), len(rows))
    most = affordable(model, _SECONDS, size**2 * len(players), 2, 64)

    taken = np.array([np.isin(model.owner, inputs) for inputs in players])

    def draw(numbers: np.ndarray) -> np.ndarray:
        blocks = rows[np.array([rng.choice(len(rows), size, replace=False) for _ in numbers])]
        mixed = np.where(taken[:, None, None], blocks[:, None, :, None], blocks[:, None, None])
        return model.predict(mixed.reshape(-1, rows.shape[1])).reshape(mixed.shape[:-1])

    def estimate(count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        return _tables(dict(zip(players, draws.first(count).swapaxes(0, 1), strict=True)), names)

    draws = Draws(draw, most, size**2 * len(players), progress, "Crossing inputs with each other")
    tables, convergence = until_stable(estimate, lambda found: found[0]["h"].sum(), most, THRESHOLD)
    return Interactions(*tables, replace(convergence, samples=convergence.samples * size))
