"""Friedman's H: how much of an input's effect depends on the other inputs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from epfcore.explain.memory import remembered
from epfcore.explain.sampling import Convergence, Draws, affordable, calm, donors, enough, until_stable
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent

THRESHOLD = 0.10
_PAIRED, _SECONDS = 6, 3.5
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


def _strengths(crossings: np.ndarray, scales: np.ndarray, floor: float) -> np.ndarray:
    """h and size, from double differences of (samples, players, width) and the spreads they are shares of."""
    sizes = np.sqrt((crossings**2).mean(axis=(0, 2)) / 4)
    return np.column_stack([np.minimum(sizes / np.maximum(scales, floor), 1.0), sizes])


@remembered
def interactions(model: Explainable, chosen: Players, /, *, progress: Progress = silent) -> Interactions:
    """H of the `chosen` inputs, and of each pair among the first six.

    Two rows lend each other inputs. Where an input's effect is the same in both, it does not interact; a
    quarter of the mean squared difference estimates the numerator of H² (Liu and Owen, 2006). That takes a
    few forecasts for each row, where crossing all rows with each other takes as many as there are rows.
    """
    count, pairs = len(chosen), list(combinations(range(min(len(chosen), _PAIRED)), 2))
    first, second = np.array(pairs, int).reshape(-1, 2).T
    alone = np.array([model.owner == index for index in chosen])
    lent = np.vstack([np.zeros_like(alone[:1]), alone, alone[first] | alone[second]])
    rows, rng, each = calm(model), np.random.default_rng(0), len(lent) + 1 + count
    most = affordable(model, _SECONDS, each, 2, 2000)

    def draw(numbers: np.ndarray) -> np.ndarray:
        drawn = rows[rng.integers(len(rows), size=len(numbers))]
        a, b = drawn[:, None], donors(model, drawn, rng)[:, None]
        mixed = np.concatenate([np.where(lent, b, a), np.where(lent[: 1 + count], a, b)], axis=1)
        return model.forecasts(mixed.reshape(-1, rows.shape[1])).reshape(len(numbers), each, -1)

    def estimate(samples: int) -> tuple[np.ndarray, np.ndarray]:
        prices = draws.first(samples)
        of_a, of_b = prices[:, : len(lent)], prices[:, len(lent) :]
        singly, jointly = np.split(of_a[:, 1:] - of_a[:, :1], [count], axis=1)
        floor = 1e-4 * float(np.abs(prices).mean()) + 1e-12  # rounding is not an interaction
        whole = np.sqrt(((of_a[:, 0] - of_b[:, 0]) ** 2).mean() / 2)
        of_pair = np.sqrt((jointly**2).mean(axis=(0, 2)) / 2)
        return (
            _strengths(singly + of_b[:, 1:] - of_b[:, :1], whole, floor),
            _strengths(jointly - singly[:, first] - singly[:, second], of_pair, floor),
        )

    draws = Draws(draw, most, each, progress, "Crossing inputs with each other")
    (overall, paired), convergence = until_stable(
        estimate, lambda found: found[0][:, 0].sum(), most, THRESHOLD, enough(model)
    )
    names = np.array([model.inputs[index].name for index in chosen], dtype=object)
    return Interactions(
        pd.DataFrame(overall, names, ["h", "size"]),
        pd.DataFrame(
            {"first": names[first], "second": names[second], "h": paired[:, 0], "size": paired[:, 1]}
        ),
        replace(convergence, samples=min(2 * convergence.samples, len(rows)) * model.width),
    )
