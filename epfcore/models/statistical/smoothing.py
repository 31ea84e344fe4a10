"""The exponential smoothing family, all additive, since prices may be zero or negative.

statsmodels has no second season, and forecasts from one series a call. Ours serve all origins at once.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from epfcore.models.statistical.shape import Operator, Shape, block_means, search, without_cycles

LEVEL, TREND, DAMPING, SHORT, LONG, WAVES, ECHO = range(7)
_START = np.array([0.5, 0.1, 0.9, 0.1, 0.1, 0.005, 0.6])
_BOUNDS = np.array([(0.001, 1), (0, 1), (0.8, 0.98), (0, 1), (0, 0.8), (0, 0.15), (0, 0.98)])
_HARMONICS = 4


@dataclass(frozen=True, eq=False)
class Smoother:
    """Cycles start from their average over the values given, and then adapt."""

    periods: tuple[int, ...]
    free: tuple[int, ...]
    """The rates that are estimated; the others are zero."""

    def _run(
        self, rows: np.ndarray, values: np.ndarray, turns: np.ndarray, steps: int
    ) -> tuple[float, np.ndarray]:
        from epfcore.models.statistical.kernel import smooth

        rates = np.zeros(len(_START))
        rates[list(self.free)] = values
        rates[SHORT] *= 1 - rates[LEVEL]
        rates[LONG] *= 1 - rates[LEVEL]
        short, long = (*self.periods, 1, 1)[:2]
        return smooth(rows, rates, short, long, turns, steps)

    @property
    def _turns(self) -> np.ndarray:
        periods = self.periods if WAVES in self.free else ()
        frequencies = {k / period for period in periods for k in range(1, min(_HARMONICS, period // 2) + 1)}
        return np.exp(2j * np.pi * np.array(sorted(frequencies)))

    def estimate(self, series: np.ndarray, rounds: int) -> np.ndarray:
        rows = np.array(without_cycles(series[None], self.periods, 0)[0])
        free, turns, start = list(self.free), self._turns, _START.copy()
        if ECHO in free:  # from a high rate the search ends at a random walk, and the cycles never adapt
            start[LEVEL] = 0.05
        return search(
            lambda p: self._run(rows, p, turns, 0)[0], start[free].tolist(), _BOUNDS[free].tolist(), rounds
        )

    def forecast(self, windows: np.ndarray, values: np.ndarray, steps: int) -> np.ndarray:
        rows, future = without_cycles(windows, self.periods, steps)
        return self._run(np.array(rows, order="C"), values, self._turns, steps)[1] + future

    def __call__(self, series: np.ndarray, shape: Shape) -> Operator:
        values = self.estimate(series, shape.rounds)
        return Operator.of(lambda windows: self.forecast(windows, values, shape.steps), shape)


def simple(series: np.ndarray, shape: Shape) -> Operator:
    return Smoother((), (LEVEL,))(series, shape)


def damped(series: np.ndarray, shape: Shape) -> Operator:
    return Smoother((), (LEVEL, TREND, DAMPING))(series, shape)


def seasonal(series: np.ndarray, shape: Shape) -> Operator:
    return Smoother(shape.seasons[:1], (LEVEL, SHORT)[: 1 + bool(shape.seasons)])(series, shape)


def double_seasonal(series: np.ndarray, shape: Shape) -> Operator:
    """Taylor's (2003) Holt-Winters, with its correction for autocorrelated errors."""
    return Smoother(shape.seasons, (LEVEL, ECHO, SHORT, LONG)[: 2 + len(shape.seasons)])(series, shape)


def tbats(series: np.ndarray, shape: Shape) -> Operator:
    """Trigonometric cycles, a damped trend and AR(1) errors; no Box-Cox transform."""
    return Smoother(shape.seasons, (LEVEL, TREND, DAMPING, WAVES, ECHO))(series, shape)


def theta(series: np.ndarray, shape: Shape) -> Operator:
    """Simple smoothing with half the window's slope as drift (Hyndman and Billah, 2003)."""
    cycles, smoother = shape.seasons[:1], Smoother((), (LEVEL,))
    rate = smoother.estimate(without_cycles(series[None], cycles, 0)[0][0], shape.rounds)
    rows, future = without_cycles(np.eye(shape.length), cycles, shape.steps)
    time = np.arange(shape.length) - (shape.length - 1) / 2
    lead = np.arange(shape.steps) + (1 - (1 - rate[0]) ** shape.length) / rate[0]
    drift = np.outer(rows @ time / (time @ time), lead) / 2
    return Operator(smoother.forecast(rows, rate, shape.steps) + drift + future)


def mapa(series: np.ndarray, shape: Shape) -> Operator:
    """Multiple aggregation: damped smoothing at several time scales, averaged, plus the average cycle."""
    cycles = shape.seasons[:1]
    adjusted = without_cycles(series[None], cycles, 0)[0][0]
    rows, future = without_cycles(np.eye(shape.length), cycles, shape.steps)
    widest = min(max(shape.season, 4), shape.length // 2)
    forecasts = []
    for size in np.unique(np.geomspace(1, max(widest, 1), 4).round().astype(int)):
        coarse = replace(shape, length=shape.length // size, steps=-(-shape.steps // size))
        means = damped(block_means(adjusted, size), coarse)(block_means(rows, size))
        forecasts.append(means.repeat(size, axis=1)[:, : shape.steps])
    return Operator(np.mean(forecasts, axis=0) + future)
