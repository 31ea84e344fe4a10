"""What the statistical models share. Most are linear in the recent values, so each becomes one matrix."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from epfcore.ridge import solve_ridge

_PENALTIES = (100.0, 10.0, 1.0, 0.03)

Forecaster = Callable[[np.ndarray], np.ndarray]
"""From windows of (origins, length) to forecasts of (origins, steps)."""


@dataclass(frozen=True)
class Shape:
    """The task: `steps` values from the `length` before them."""

    length: int
    steps: int
    seasons: tuple[int, ...] = ()
    """At most two cycles, the shorter first; each fits twice in `length`."""
    stride: int = 1
    """Steps from one origin to the next."""
    rounds: int = 40
    """Trials for each parameter that has to be searched for."""
    seed: int = 0

    @property
    def season(self) -> int:
        return self.seasons[0] if self.seasons else 1


@dataclass(frozen=True, eq=False)
class Operator:
    matrix: np.ndarray

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        return windows @ self.matrix

    @classmethod
    def of(cls, linear: Forecaster, shape: Shape) -> Operator:
        return cls(linear(np.eye(shape.length)))

    @classmethod
    def around_mean(cls, matrix: np.ndarray, shape: Shape) -> Operator:
        """`matrix` applied to the latest values' departures from their window's mean."""
        whole = np.pad(matrix, ((shape.length - len(matrix), 0), (0, 0)))
        return cls(whole + (1 - whole.sum(axis=0)) / shape.length)


def recursion(weights: np.ndarray, shape: Shape) -> Operator:
    """The forecasts of an autoregression with `weights` on lags 1, 2 and so on, each fed back in."""
    from scipy.signal import lfilter

    weights = weights[: shape.length]
    lag = np.arange(len(weights))[::-1, None] + np.arange(shape.steps)
    direct = np.pad(weights, (0, shape.steps))[lag]
    return Operator.around_mean(lfilter([1.0], np.r_[1, -weights[: shape.steps]], direct, axis=1), shape)


def lagged(series: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """A column for each of lags 1, 2 and so on of the centred series, and the values that follow them."""
    rows = np.lib.stride_tricks.sliding_window_view(series - series.mean(), lags + 1)
    return np.ascontiguousarray(rows[:, -2::-1]), rows[:, -1].copy()


def examples(series: np.ndarray, length: int, shape: Shape, most: int) -> np.ndarray:
    """Up to `most` stretches of `length` values and the horizon after them, ending where origins fall."""
    rows = np.lib.stride_tricks.sliding_window_view(series, length + shape.steps)[:: -shape.stride][::-1]
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]


def ridge(x: np.ndarray, y: np.ndarray, penalty: float, gram: np.ndarray | None = None) -> np.ndarray:
    """Least squares, with a `penalty` in rows' worth of the average column's variance."""
    gram = x.T @ x if gram is None else gram
    return solve_ridge(gram, x.T @ y, penalty * np.trace(gram) / x.size + 1e-12)


def tuned_ridge(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """With the penalty that does best on the last quarter of the rows."""
    cut = max(1, len(y) * 3 // 4)
    early, late = x[:cut].T @ x[:cut], x[cut:].T @ x[cut:]
    errors = {p: np.abs(y[cut:] - x[cut:] @ ridge(x[:cut], y[:cut], p, early)).sum() for p in _PENALTIES}
    return ridge(x, y, min(errors, key=errors.__getitem__), early + late)


def search(
    loss: Callable[[np.ndarray], float],
    start: Sequence[float],
    bounds: Sequence[tuple[float, float]],
    rounds: int,
) -> np.ndarray:
    """The parameters with the least loss that a bounded simplex search finds in `rounds` trials each."""
    from scipy.optimize import minimize

    low, high = np.array(bounds).T
    inward = np.where(np.array(start) < (low + high) / 2, 0.25, -0.25) * (high - low)
    simplex = np.vstack([start, start + np.diag(inward)])
    options = {"maxfev": rounds * len(start), "initial_simplex": simplex, "xatol": 1e-3, "fatol": np.inf}

    def finite(values: np.ndarray) -> float:
        found = loss(values)
        return found if found < 1e300 else 1e300

    with np.errstate(all="ignore"):
        return minimize(finite, start, method="Nelder-Mead", bounds=bounds, options=options).x


def block_means(values: np.ndarray, size: int) -> np.ndarray:
    """Means of `size` values along the last axis, counted back from the newest."""
    kept = values[..., values.shape[-1] % size :]
    return kept.reshape(*kept.shape[:-1], -1, size).mean(axis=-1)


def without_cycles(rows: np.ndarray, periods: Sequence[int], steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row less its average cycles, and those cycles over the next `steps`."""
    count, length = rows.shape
    future = np.zeros((count, steps))
    for period in periods:
        cycles = rows[:, length % period :].reshape(count, -1, period)
        profile = cycles.mean(axis=1)
        # A trend would otherwise pass for a sawtooth.
        slope = (cycles[:, -1] - cycles[:, 0]).mean(axis=1) / max(1, (cycles.shape[1] - 1) * period)
        profile = profile - slope[:, None] * np.arange(period)
        profile -= profile.mean(axis=1, keepdims=True)
        rows = rows - profile[:, np.arange(-length, 0) % period]
        future += profile[:, np.arange(steps) % period]
    return rows, future
