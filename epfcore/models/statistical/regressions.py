"""Naive rules, regressions on lags, pattern sequences and a small network."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from epfcore.models.statistical.shape import Operator, Shape, examples, lagged, recursion, tuned_ridge
from epfcore.models.statistical.stepwise import forward

_PATTERNS = 6
_UNITS = 16


def repeat(period: int, shape: Shape) -> Operator:
    """The last `period` values, over and over."""
    return Operator(np.eye(shape.length)[:, np.arange(shape.steps) % period - period])


def naive(series: np.ndarray, shape: Shape) -> Operator:
    return repeat(1, shape)


def seasonal_naive(series: np.ndarray, shape: Shape) -> Operator:
    return repeat(shape.season, shape)


def moving_average(series: np.ndarray, shape: Shape) -> Operator:
    """The mean of the last values, as many as forecast the horizon best."""
    longest = min(shape.length, len(series) // 3)
    rows = examples(series, longest, shape, 200)
    orders = np.unique(np.geomspace(1, longest, 12).astype(int))
    errors = [
        np.abs(rows[:, longest:].T - rows[:, longest - k : longest].mean(axis=1)).mean() for k in orders
    ]
    order = orders[np.argmin(errors)]
    return Operator.around_mean(np.full((order, shape.steps), 1 / order), shape)


def _lags(series: np.ndarray, shape: Shape) -> int:
    return max(
        1, min(shape.length, max(shape.seasons, default=12) + shape.season + shape.steps, len(series) // 3)
    )


def stepwise(series: np.ndarray, shape: Shape) -> Operator:
    """Lags chosen one by one by BIC, from those that are known for the whole horizon."""
    x, y = lagged(series, _lags(series, shape))
    skipped = min(shape.steps, x.shape[1]) - 1
    x = x[:, skipped:]
    weights = forward(x.T @ x, x.T @ y, y @ y, min(20, len(y) // 10 + 1), np.log(len(y)) / len(y))
    return recursion(np.pad(weights, (skipped, 0)), shape)


def penalised(series: np.ndarray, shape: Shape) -> Operator:
    """A ridge regression on all lags."""
    return recursion(tuned_ridge(*lagged(series, _lags(series, shape))), shape)


def _block(series: np.ndarray, shape: Shape) -> int:
    """The stretch that counts as one pattern."""
    return max(1, min(max(shape.steps, min(shape.season, 24), 4), shape.length // 2, len(series) // 4))


def _outlines(windows: np.ndarray, size: int) -> np.ndarray:
    """The last two stretches of each window, each less its mean: (origins, 2, size)."""
    blocks = windows[:, -2 * size :].reshape(len(windows), 2, size)
    return blocks - blocks.mean(axis=2, keepdims=True)


def _nearest(outlines: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return ((centres**2).sum(axis=1) - 2 * outlines @ centres.T).argmin(axis=-1)


@dataclass(frozen=True, eq=False)
class Patterns:
    centres: np.ndarray
    sequels: np.ndarray
    """For each two patterns in a row, what followed, against the mean of the second."""

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        size = self.centres.shape[1]
        before, last = _nearest(_outlines(windows, size), self.centres).T
        return self.sequels[before, last] + windows[:, -size:].mean(axis=1, keepdims=True)


def patterns(series: np.ndarray, shape: Shape) -> Patterns:
    """Pattern sequences: what followed whenever the last two stretches fell in the same clusters as now."""
    from scipy.cluster.vq import kmeans2

    size = _block(series, shape)
    rows = examples(series, 2 * size, shape, 600)
    outlines = _outlines(rows[:, : 2 * size], size)
    after = rows[:, 2 * size :] - rows[:, size : 2 * size].mean(axis=1, keepdims=True)
    distinct = np.unique(outlines[:, 1], axis=0)
    start = np.random.default_rng(shape.seed).permutation(distinct)[: min(_PATTERNS, len(rows) // 4 + 1)]
    with warnings.catch_warnings(action="ignore"):  # an empty cluster does no harm
        centres = kmeans2(outlines[:, 1], start, minit="matrix")[0].reshape(-1, size)
    before, last = _nearest(outlines, centres).T
    sequels = np.empty((len(centres), len(centres), shape.steps))
    for first, second in np.ndindex(sequels.shape[:2]):
        matches = ((before == first) & (last == second), last == second, last >= 0)
        sequels[first, second] = after[next(match for match in matches if match.any())].mean(axis=0)
    return Patterns(centres, sequels)


@dataclass(frozen=True, eq=False)
class Network:
    hidden: np.ndarray
    scale: float
    output: np.ndarray

    def layer(self, windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        recent = windows[:, 1 - len(self.hidden) :]
        level = recent.mean(axis=1, keepdims=True)
        x = np.hstack([(recent - level) / self.scale, np.ones_like(level)])
        return level, np.hstack([x, np.tanh(x @ self.hidden)])

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        level, x = self.layer(windows)
        return level + x @ self.output


def network(series: np.ndarray, shape: Shape) -> Network:
    """An extreme learning machine: a random hidden layer beside a linear path, and a fitted output layer."""
    lags = 2 * _block(series, shape)
    rows = examples(series, lags, shape, 1500)
    hidden = np.random.default_rng(shape.seed).normal(0, lags**-0.5, (lags + 1, _UNITS))
    scale = float(rows[:, :lags].std(axis=1).mean()) or 1.0
    level, x = Network(hidden, scale, np.empty(0)).layer(rows[:, :lags])
    return Network(hidden, scale, tuned_ridge(x, rows[:, lags:] - level))
