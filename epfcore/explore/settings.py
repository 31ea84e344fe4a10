"""The settings that a decomposition starts from, on the pages and in the report alike."""

from __future__ import annotations

import math

from epfcore.decompose.method import require
from epfcore.decompose.periods import usual_periods
from epfcore.decompose.series import Series

QUICK = 110_000
"""The most values that are decomposed without being asked: twelve years of hours, or one of 5 minutes."""
USUAL_WINDOW, WIDEST_WINDOW = 400, 2016


def first_periods(series: Series, suggested: tuple[int, ...]) -> tuple[int, ...]:
    """Explore's periods, and those `suggested` that they do not hold already, as a day holds 12 hours."""
    usual, step = usual_periods(len(series.regular), series.step), series.step
    # With a value of its own for each hour of the year, a yearly cycle would mostly soak up noise.
    longest = 4 * step.seasons[-1] if step.intraday else math.inf
    others = [period for period in suggested if period <= longest and all(each % period for each in usual)]
    return tuple(sorted([*usual, *others]))


def ssa_windows(series: Series) -> tuple[int, int]:
    """The usual window, a whole number of cycles if one fits, and the widest."""
    seasons, widest = series.step.seasons, min(len(series.regular) // 2, WIDEST_WINDOW)
    require(widest > 2, "SSA needs at least 6 values. Add data.")
    most = min(widest, USUAL_WINDOW)
    return max((size for size in (*seasons, 4 * seasons[0]) if size <= most), default=most), widest


def wavelet_levels(series: Series) -> tuple[int, int]:
    """The usual level, which reaches the shortest calendar cycle, and the deepest."""
    deepest = max(1, min(12, int(math.log2(len(series.regular)))))
    return min(int(math.log2(series.step.seasons[0])), deepest), deepest


def legible(series: Series) -> int:
    """How many of the latest values a chart of components opens on: few enough to see single cycles."""
    usual = max(series.step.seasons[-1], 42 * 24)
    return usual if len(series.values) > 1.5 * usual else len(series.values)
