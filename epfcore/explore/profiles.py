"""A series folded by the local clock and calendar."""

from __future__ import annotations

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.decompose.periods import steps_of
from epfcore.decompose.series import Series

PERCENTILES = (5, 25, 50, 75, 95)
MOST_CELLS = 60_000
WEEKDAYS, MONTHS = list(calendar.day_name), list(calendar.month_name)[1:]


def cycles(series: Series) -> list[str]:
    """Which of "day", "week" and "year" the series is fine and long enough to be folded by."""
    count, step = len(series.values), series.step
    fits = {
        "day": step.intraday,
        "week": step.days <= 1 and count >= step.per_week,
        "year": step.months < 12 and count >= steps_of(364, step),
    }
    return [cycle for cycle, fit in fits.items() if fit]


def _hhmm(minute: int) -> str:
    return f"{minute // 60:02d}:{minute % 60:02d}"


def _minutes(clock: pd.DatetimeIndex) -> np.ndarray:
    return clock.to_numpy().astype("datetime64[m]").astype(int) % 1440


def bands(series: Series, cycle: str) -> pd.DataFrame:
    """`PERCENTILES` for each time of the day, hour or day of the week, or month of the year, by its name."""
    clock, intraday = series.clock, series.step.intraday
    if cycle == "year":
        slots = clock.month.to_numpy() - 1
    elif cycle == "week":
        slots = clock.weekday.to_numpy() * 1440 + _minutes(clock) // 60 * 60
    else:
        slots = _minutes(clock)

    def name(slot: int) -> str:
        if cycle == "week":
            return WEEKDAYS[slot // 1440] + f" {_hhmm(slot % 1440)}" * intraday
        return MONTHS[slot] if cycle == "year" else _hhmm(slot)

    table = series.values.groupby(slots).quantile(np.array(PERCENTILES) / 100).unstack()
    return table.set_axis(PERCENTILES, axis=1).rename(index=name)


def weekend_gap(series: Series) -> float:
    """The weekend's median less the working week's; NaN if either has no values."""
    weekend = series.clock.weekday >= 5
    return float(series.values[weekend].dropna().median() - series.values[~weekend].dropna().median())


@dataclass(frozen=True, eq=False)
class Grid:
    """Means, with a row for each `within` of a column's `across`: each hour of a day, say."""

    table: pd.DataFrame
    within: str
    across: str


def grid(series: Series) -> Grid:
    """Time of day by day; at longer steps, weekday by week or month by year. Nothing is filled."""
    clock, step = series.clock, series.step
    if step.intraday:
        size = step.minutes if len(clock) <= MOST_CELLS else max(step.minutes, 60)
        rows, columns = _minutes(clock) // size * size, clock.normalize()
        names, words = {row: _hhmm(row) for row in range(1440)}, ("Time of day", "day")
    elif step.days == 1:
        rows, columns = clock.weekday, clock.normalize() - pd.to_timedelta(clock.weekday, unit="D")
        names, words = dict(enumerate(WEEKDAYS)), ("Weekday", "week")
    else:
        rows, columns = clock.month - 1, clock.to_period("Y").start_time
        names, words = dict(enumerate(MONTHS)), ("Month", "year")
    return Grid(series.values.groupby([rows, columns]).mean().unstack().rename(index=names), *words)
