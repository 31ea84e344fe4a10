"""Ridge regression of the whole horizon on whole curves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.features.sources import Source
from epfcore.models.base import Setup
from epfcore.models.tabular import Rows, Tabular
from epfcore.ridge import solve_ridge

_PENALTIES = np.geomspace(1, 3000, 15)
_RETUNE_AFTER = 28


@dataclass(frozen=True, eq=False)
class Linear:
    weights: np.ndarray
    bias: np.ndarray
    penalties: tuple[float, ...] = ()
    refits: int = 0

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return rows @ self.weights + self.bias


def best_penalty(x: np.ndarray, y: np.ndarray) -> float:
    """The penalty with the least absolute leave-one-out error, for centred data."""
    u, singular, _ = np.linalg.svd(x, full_matrices=False)
    projected, errors = u.T @ y, []
    for penalty in _PENALTIES:
        shrink = singular**2 / (singular**2 + penalty)
        leverage = u**2 @ shrink + 1 / len(x)
        errors.append(np.abs((y - u @ (shrink[:, None] * projected)) / (1 - leverage)[:, None]).mean())
    return float(_PENALTIES[np.argmin(errors)])


class Ridge(Tabular):
    """The mean of a fit on the last year and one on the last four."""

    layout = "curves"
    refit_days = 1
    most_rows = 10_000
    refines = True
    windows = (364, 1456)

    def __init__(self, source: Source, setup: Setup) -> None:
        super().__init__(source, setup)
        self.retune_after = _RETUNE_AFTER
        # After a year, a week's further days change little; the inputs follow the market daily all the same.
        if self.refined and setup.yearly and self.effort == "quick":
            self.every, self.retune_after = setup.every(7), _RETUNE_AFTER // 2

    def train(self, rows: Rows, previous: Linear | None) -> Linear:
        sizes = [max(int((rows.age <= days).sum()), min(len(rows.x), days)) for days in self.windows]
        refits = 0 if previous is None else (previous.refits + 1) % self.retune_after
        weights, biases, penalties = [], [], []
        for number, size in enumerate(sizes):
            x, y = rows.x[-size:].astype(float), rows.y[-size:].astype(float)
            x_mean, y_mean = x.mean(axis=0), y.mean(axis=0)
            x, y = x - x_mean, y - y_mean
            penalties.append(previous.penalties[number] if previous and refits else best_penalty(x, y))
            weights.append(solve_ridge(x.T @ x, x.T @ y, penalties[-1]))
            biases.append(y_mean - x_mean @ weights[-1])
        mean_weights, mean_bias = (np.mean(part, axis=0).astype(np.float32) for part in (weights, biases))
        return Linear(mean_weights, mean_bias, tuple(penalties), refits)
