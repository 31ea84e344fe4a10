"""Forecasts from a second decomposition: a regression on each mode's own lags, and their sum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.decompose import Ceemdan, Method, Modwt, Vmd
from epfcore.models.statistical.shape import Shape, examples, tuned_ridge

SHORTEST = 12


def second_decompositions(trials: int, seed: int) -> dict[str, Method]:
    """With the numbers of modes that Beltrán et al. chose."""
    return {
        "empirical modes (CEEMDAN)": Ceemdan(2, trials, seed),
        "wavelets (MODWT)": Modwt("haar", 3),
        "variational modes (VMD)": Vmd(3),
    }


@dataclass(frozen=True, eq=False)
class Modes:
    method: Method
    length: int
    weights: np.ndarray
    """(modes, lags, steps)"""

    @classmethod
    def learn(cls, method: Method, series: np.ndarray, shape: Shape, most: int) -> Modes:
        """Targets come from the window that ends with the horizon, so they add up to the series."""
        length = min(shape.length, max(4 * shape.steps, 48), len(series) - shape.steps)
        lags, rows = min(length // 2, 48), examples(series, length, shape, most)
        rows = rows - rows[:, :length].mean(axis=1, keepdims=True)
        before = method.windows(rows[:, :length], lags)
        after = method.windows(rows[:, -max(length, shape.steps) :], shape.steps)
        return cls(method, length, np.array([tuned_ridge(x, y) for x, y in zip(before, after, strict=True)]))

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        recent = windows[:, -self.length :]
        level = recent.mean(axis=1, keepdims=True)
        return level + (self.method.windows(recent - level, self.weights.shape[1]) @ self.weights).sum(axis=0)
