"""Friedman's H: how much of an input's effect depends on the other inputs."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from epfcore.explain.memory import remembered
from epfcore.explain.sampling import Convergence, affordable, population, some, swapped, until_stable
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent, within

THRESHOLD = 0.10
_PAIRED = 6


@dataclass(frozen=True, eq=False)
class Interactions:
    """`h` is the root of H², from 0 for none to 1; `size` is its numerator, in the price's unit."""

    overall: pd.DataFrame
    """By input, against all the others."""
    pairs: pd.DataFrame
    """first, second, h and size."""
    convergence: Convergence


def _strength(whole: np.ndarray, first: np.ndarray, second: np.ndarray, floor: float) -> tuple[float, float]:
    size = float(np.std(whole - first - second))
    return min(size / max(float(np.std(whole)), floor), 1.0), size


def _estimate(
    model: Explainable, rows: np.ndarray, chosen: tuple[int, ...], progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame]:
    pairs = list(combinations(chosen[:_PAIRED], 2))
    crossed: dict[tuple[int, ...], np.ndarray] = {}
    for inputs in [*((index,) for index in chosen), *pairs]:
        progress(len(crossed) / (len(chosen) + len(pairs)), "Crossing inputs with each other")
        mixed = swapped(model, rows[None], rows[:, None], np.array(inputs))
        crossed[inputs] = model.predict(mixed.reshape(-1, rows.shape[1])).reshape(len(rows), -1)
    own = {inputs: prices.mean(axis=1) for inputs, prices in crossed.items()}
    forecasts, names = crossed[chosen[:1]].diagonal(), [item.name for item in model.inputs]
    floor = 1e-4 * float(np.abs(forecasts).mean()) + 1e-12  # rounding is not an interaction
    overall = [_strength(forecasts, own[i,], crossed[i,].mean(axis=0), floor) for i in chosen]
    paired = [(names[i], names[j], *_strength(own[i, j], own[i,], own[j,], floor)) for i, j in pairs]
    return (
        pd.DataFrame(overall, [names[index] for index in chosen], ["h", "size"]),
        pd.DataFrame(paired, columns=["first", "second", "h", "size"]),
    )


@remembered
def interactions(
    model: Explainable, chosen: tuple[int, ...], /, *, progress: Progress = silent
) -> Interactions:
    """H of the `chosen` inputs, and of each pair among the first six."""
    paired = min(len(chosen), _PAIRED)
    each = 4 / 3 * (len(chosen) + paired * (paired - 1) / 2)
    rows = some(population(model), int(affordable(model, 4, each, 6**2, 96**2) ** 0.5))

    def estimate(count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        share = (count / len(rows)) ** 2
        return _estimate(model, rows[:count], chosen, within(progress, share / 4, share))

    tables, convergence = until_stable(estimate, lambda found: found[0]["h"].sum(), len(rows), THRESHOLD)
    return Interactions(*tables, convergence)
