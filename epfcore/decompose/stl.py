"""STL and multi-seasonal STL, with statsmodels' default settings and results.

statsmodels takes one series a call. A backtest decomposes a window for each origin, so ours takes them all at
once.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from epfcore.decompose.loess import loess, moving_average
from epfcore.decompose.method import Method, require
from epfcore.decompose.periods import cycle_name
from epfcore.market import Step
from epfcore.progress import Progress, within

PASSES = 5


@dataclass(frozen=True)
class Stl(Method):
    """A trend, one cycle of `period` steps whose shape may drift, and the rest."""

    period: int

    title = "STL"
    reversible = True

    def __post_init__(self) -> None:
        require(self.period >= 2, f"A period of {self.period} is too short. Give 2 steps or more.")

    @property
    def names(self) -> tuple[str, ...]:
        return ("Trend", "Seasonal", "Remainder")

    @property
    def shortest(self) -> int:
        return 2 * self.period

    def labels(self, step: Step) -> tuple[str, ...]:
        return ("Trend", cycle_name(self.period, step), "Remainder")

    def _rows(self, rows: np.ndarray, progress: Progress) -> np.ndarray:
        trend, seasonal = _stl(rows, self.period, 7, progress)
        return np.stack([trend, seasonal, rows - trend - seasonal])


@dataclass(frozen=True)
class Mstl(Method):
    """A trend, a cycle for each of `periods` (longest first), and the rest."""

    periods: tuple[int, ...]
    spans: tuple[tuple[int, int], ...] = ()
    """Pairs of a period and the odd number of cycles that its shape is smoothed over, if not the default."""

    title = "Multi-seasonal STL"
    reversible = True

    def __post_init__(self) -> None:
        require(min(self.periods, default=0) >= 2, "Give at least one period, each of 2 steps or more.")
        object.__setattr__(self, "periods", tuple(sorted({int(period) for period in self.periods})))

    @property
    def names(self) -> tuple[str, ...]:
        return ("Trend", *(f"Seasonal {period}" for period in self.periods[::-1]), "Remainder")

    @property
    def shortest(self) -> int:
        return 2 * self.periods[-1]

    def labels(self, step: Step) -> tuple[str, ...]:
        return ("Trend", *(cycle_name(period, step) for period in self.periods[::-1]), "Remainder")

    def _rows(self, rows: np.ndarray, progress: Progress) -> np.ndarray:
        count = len(self.periods)
        turns = count if count == 1 else 2 * count
        seasonals, rest = np.zeros((count, *rows.shape)), rows
        for turn in range(turns):
            which = turn % count
            rest = rest + seasonals[which]
            share = within(progress, turn / turns, (turn + 1) / turns)
            period = self.periods[which]
            span = dict(self.spans).get(period, 11 + 4 * which)
            trend, seasonals[which] = _stl(rest, period, span, share)
            rest = rest - seasonals[which]
        return np.stack([trend, *seasonals[::-1], rest - trend])


def _stl(rows: np.ndarray, period: int, cycles: int, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """The trend and the cycle, whose shape is smoothed over so many `cycles`."""
    trend_span = math.ceil(1.5 * period / (1 - 1.5 / cycles)) | 1
    trend = np.zeros_like(rows)
    for done in range(PASSES):
        progress(done / PASSES, "Separating the cycles from the trend")
        cycle = _smooth_each_phase(rows - trend, period, cycles)
        drift = moving_average(moving_average(moving_average(cycle, period), period), 3)
        seasonal = cycle[:, period:-period] - loess(drift, (period + 1) | 1)
        trend = loess(rows - seasonal, trend_span)
    return trend, seasonal


def _smooth_each_phase(rows: np.ndarray, period: int, span: int) -> np.ndarray:
    """Smooth all the 01:00s, all the 02:00s and so on, and carry each one period past both ends."""
    count, length = rows.shape
    whole, extra = divmod(length, period)
    phases = np.pad(rows, ((0, 0), (0, period - extra))).reshape(count, whole + 1, period).swapaxes(1, 2)
    smooth = np.zeros((count, period, whole + 3))
    smooth[:, extra:, :-1] = loess(np.ascontiguousarray(phases[:, extra:, :-1]), span, beyond=1)
    if extra:
        smooth[:, :extra] = loess(np.ascontiguousarray(phases[:, :extra]), span, beyond=1)
    return smooth.swapaxes(1, 2).reshape(count, -1)[:, : length + 2 * period]
