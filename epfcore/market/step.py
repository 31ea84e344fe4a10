"""The length of one interval."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError

DAY = 1440
FRIDAY = 4


def _count(number: float, unit: str) -> str:
    return f"{number:g} {unit}" + ("" if number == 1 else "s")


@dataclass(frozen=True)
class Step:
    """Either minutes (a whole fraction of a day, or whole days) or calendar months."""

    minutes: int = 0
    months: int = 0
    weekdays: bool = False
    """The axis has Monday to Friday only, so that a week is five days. For steps of up to a day."""

    def __post_init__(self) -> None:
        fits_days = self.minutes > 0 and (DAY % self.minutes == 0 or self.minutes % DAY == 0)
        if not (fits_days and not self.months) and not (self.months > 0 and not self.minutes):
            raise SpotlensError(
                f"A step of {self.minutes} minutes does not fit a day. Use one such as 5, 15, 30 or 60."
            )

    @property
    def intraday(self) -> bool:
        return 0 < self.minutes < DAY

    @property
    def per_day(self) -> int:
        """Intervals in a day without a clock change; 1 for steps of a day or more."""
        return DAY // self.minutes if self.intraday else 1

    @property
    def days(self) -> float:
        """The length in days, a month being a twelfth of a year."""
        return self.months * 365.25 / 12 + self.minutes / DAY

    @property
    def per_week(self) -> int:
        """Intervals in a week, for steps of up to a day."""
        return (5 if self.weekdays else 7) * self.per_day

    @property
    def freq(self) -> str:
        """The pandas frequency. None passes over weekends in steps of under a day, so prefer `axis`."""
        if self.weekdays and not self.intraday:
            return "B"
        if self.months:
            return f"{self.months}MS"
        return f"{self.minutes}min" if self.intraday else f"{self.minutes // DAY}D"

    def axis(
        self, first: pd.Timestamp | None = None, last: pd.Timestamp | None = None, count: int | None = None
    ) -> pd.DatetimeIndex:
        """The starts of successive intervals. Give two of the three arguments."""
        if not (self.weekdays and self.intraday):
            return pd.date_range(first, last, count, self.freq)
        with_weekends = None if count is None else (count // self.per_week + 2) * 7 * self.per_day
        times = pd.date_range(first, last, with_weekends, self.freq)
        times = times[times.weekday <= FRIDAY]
        return times[:count] if first is not None or count is None else times[len(times) - count :]

    @property
    def seasons(self) -> tuple[int, ...]:
        """The cycles that prices at this step usually have, in steps, shortest first."""
        if self.intraday:
            return (self.per_day, self.per_week)
        return (self.per_week,) if self.minutes == DAY else (max(2, round(365.25 / self.days)),)

    def steps_in(self, days: float) -> int:
        """How many steps cover so many days; at least one."""
        share = 5 / 7 if self.weekdays and days >= 7 else 1
        return max(1, round(share * days / self.days))

    def since(self, start: pd.Timestamp, times: pd.DatetimeIndex) -> np.ndarray:
        """How many steps each of some plain clock times lies after `start`, for steps of up to a day."""
        steps = np.asarray((times - start) // pd.Timedelta(minutes=self.minutes))
        if not self.weekdays:
            return steps
        monday = start.normalize() - pd.Timedelta(days=start.weekday())
        return steps - 2 * self.per_day * np.asarray((times - monday).days // 7)

    def span(self, steps: float = 1) -> str:
        """So many steps in words: "15 minutes", "1 day", "2 years"."""
        if self.months:
            months = steps * self.months
            return _count(months / 12, "year") if months % 12 == 0 else _count(round(months, 1), "month")
        if self.weekdays and steps >= self.per_week:
            weeks = steps / self.per_week
            return _count(weeks, "week") if weeks % 1 == 0 else _count(round(5 * weeks), "weekday")
        minutes = steps * self.minutes
        for size, unit in ((7 * DAY, "week"), (DAY, "day"), (60, "hour")):
            if minutes % size == 0:
                return _count(minutes / size, unit)
        if minutes > 10 * DAY:
            return _count(round(minutes / DAY), "day")
        return _count(round(minutes / 60, 1), "hour") if minutes > 120 else _count(round(minutes), "minute")

    @property
    def noun(self) -> str:
        """What a trader calls one interval."""
        if self.months:
            return {1: "month", 3: "quarter", 12: "year"}.get(self.months, "period")
        names = {15: "quarter-hour", 30: "half-hour", 60: "hour", DAY: "day", 7 * DAY: "week"}
        return names.get(self.minutes, "interval")

    def format(self, time: pd.Timestamp) -> str:
        """An interval's start as a trader would write it."""
        if self.months:
            return f"{time:%B %Y}"
        return f"{time:%a %d %b %Y}" + (f", {time:%H:%M}" if self.intraday else "")

    def __str__(self) -> str:
        return self.span()
