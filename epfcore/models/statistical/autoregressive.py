"""AR, ARIMA, ARFIMA, GARCH and complex smoothing: a(B) y = m(B) e, by conditional least squares.

statsmodels has few of these, and forecasts from one series a call. Ours become a matrix, which forecasts from
every origin's window at once.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from epfcore.models.statistical.shape import Operator, Shape, lagged, recursion, ridge, search, without_cycles

Polynomials = tuple[np.ndarray, np.ndarray]
_LONGEST_AR = 53
_INSIDE = (-0.98, 0.98)


def ar_weights(series: np.ndarray, longest: int) -> np.ndarray:
    """An autoregression whose order, up to `longest`, has the least AIC."""
    x, y = lagged(series, max(1, min(longest, len(series) // 5)))
    gram = x.T @ x
    lower = np.linalg.cholesky(gram + (1e-9 * np.trace(gram) / len(gram) + 1e-12) * np.eye(len(gram)))
    gains = np.linalg.solve(lower, x.T @ y)
    left = np.maximum(y @ y - np.cumsum(gains**2), 1e-9 * (y @ y) + 1e-12)
    order = int(np.argmin(len(y) * np.log(left) + 2 * np.arange(len(left)))) + 1
    return np.linalg.solve(lower[:order, :order].T, gains[:order])


def ar(series: np.ndarray, shape: Shape) -> Operator:
    return recursion(ar_weights(series, min(_LONGEST_AR, shape.length)), shape)


def _fitted(
    series: np.ndarray,
    shape: Shape,
    form: Callable[[np.ndarray], Polynomials],
    start: Sequence[float],
    bounds: Sequence[tuple[float, float]],
) -> Operator:
    from scipy.signal import lfilter

    centred, settling = series - series.mean(), min(2 * shape.season + 2, len(series) // 3)

    def loss(values: np.ndarray) -> float:
        errors = lfilter(*form(values), centred)[settling:]
        return float(errors @ errors)

    best = form(search(loss, start, bounds, shape.rounds))
    return recursion(-lfilter(*best, np.eye(1, shape.length + 1)[0])[1:], shape)


def _factor(weight: float, lag: int = 1) -> np.ndarray:
    """1 - weight x B^lag."""
    polynomial = np.zeros(lag + 1)
    polynomial[0], polynomial[lag] = 1, -weight
    return polynomial


def _stationary(first: float, second: float) -> np.ndarray:
    """The AR(2) with these partial autocorrelations."""
    return np.array([1, -first * (1 - second), -second])


def arima(series: np.ndarray, shape: Shape) -> Operator:
    """ARIMA(2,1,1)."""

    def form(p: np.ndarray) -> Polynomials:
        return np.convolve(_stationary(p[0], p[1]), _factor(1)), _factor(p[2])

    return _fitted(series, shape, form, (0.5, 0, 0.3), [_INSIDE] * 3)


def seasonal_arima(series: np.ndarray, shape: Shape) -> Operator:
    """ARIMA(2,0,0)(0,1,1); without a season, ARIMA(2,1,1) again."""

    def form(p: np.ndarray) -> Polynomials:
        return np.convolve(_stationary(p[0], p[1]), _factor(1, shape.season)), _factor(p[2], shape.season)

    # The seasonal average must have faded by the start of a window.
    memory = min(0.9, 0.1 ** (shape.season / shape.length))
    return _fitted(series, shape, form, (0.8, 0, memory / 2), [_INSIDE, _INSIDE, (-memory, memory)])


def arfima(series: np.ndarray, shape: Shape) -> Operator:
    """ARFIMA(1,d,0): a long memory."""
    lags = np.arange(1, shape.length)

    def form(p: np.ndarray) -> Polynomials:
        return np.convolve(np.r_[1, np.cumprod((lags - 1 - p[0]) / lags)], _factor(p[1])), np.ones(1)

    return _fitted(series, shape, form, (0.2, 0.5), [(0, 0.499), _INSIDE])


def complex_form(p: np.ndarray) -> Polynomials:
    """Complex exponential smoothing (Svetunkov, Kourentzes and Ord, 2022) with the parameter p0 + i p1."""
    move = np.array([[1, p[1] - 1], [1, 1 - p[0]]])
    discount = move - np.array([[p[0] - p[1], 0], [p[0] + p[1], 0]])
    ahead, behind = (
        np.array([1, -m[0, 0] - m[1, 1], m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]]) for m in (move, discount)
    )
    return ahead, behind


def complex_smoothing(series: np.ndarray, shape: Shape) -> Operator:
    cycles = shape.seasons[:1]
    adjusted = without_cycles(series[None], cycles, 0)[0][0]
    smoother = _fitted(adjusted, shape, complex_form, (1.3, 1.0), [(1.01, 1.99), (0.9, 1.1)])
    rows, future = without_cycles(np.eye(shape.length), cycles, shape.steps)
    return Operator(smoother(rows) + future)


def garch_variance(errors: np.ndarray, rounds: int) -> np.ndarray:
    """The conditional variance of a GARCH(1,1) whose long-run variance is the sample's."""
    from scipy.signal import lfilter

    scale = np.mean(errors**2) + 1e-12
    squares = errors**2 / scale

    def variance(p: np.ndarray) -> np.ndarray:
        persistence, share = p
        return 1 + lfilter([0, persistence * share], [1, -persistence * (1 - share)], squares - 1)

    def loss(p: np.ndarray) -> float:
        path = variance(p)
        return float(np.sum(np.log(path) + squares / path))

    return scale * variance(search(loss, (0.9, 0.15), [(0, 0.995), (0.01, 1)], rounds))


def garch(series: np.ndarray, shape: Shape) -> Operator:
    """An autoregression with GARCH errors, so that turbulent spells count for less."""
    x, y = lagged(series, max(1, min(shape.season + 2, _LONGEST_AR, shape.length, len(series) // 5)))
    weight = garch_variance(y - x @ ridge(x, y, 1e-6), shape.rounds) ** -0.5
    return recursion(ridge(x * weight[:, None], y * weight, 1e-6), shape)
