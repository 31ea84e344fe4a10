"""The weather of each hour, as it was forecast on each of the mornings before.

`previous_dayN` is what was forecast N times 24 hours before its own hour. At 11:00, day 1 is still to come
for most of tomorrow. So the morning k days before delivery gets day k + 1, in history and today alike.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from epfcore.download import cache
from epfcore.download.source import DAY, Days
from epfcore.download.weather.open_meteo import CURRENT, MODEL, PAST, OpenMeteo, column
from epfcore.download.weather.places import Places, Point
from epfcore.errors import SpotlensError
from epfcore.progress import Progress, within

TEMPERATURE, WIND, SUN = "temperature_2m", "wind_speed_100m", "shortwave_radiation"
DAYS_AHEAD = range(1, 7)
"""The service keeps leads of up to 7 days."""
EARLIEST = date(2024, 2, 1)
_SOUND_SUN_FROM, _DOUBTED_LEADS = pd.Timestamp("2025-07-01", tz="UTC"), (6, 7)
"""Radiation at these leads is reported to be faulty before then."""
_HOUR = pd.Timedelta(hours=1)

Vintages = dict[int, pd.DataFrame]
"""By days before delivery: a row for each local hour, and a column for each point."""


def today(timezone: str) -> date:
    return pd.Timestamp.now(timezone).date()


def hourly_means(stamped: pd.DataFrame, variable: str, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """Radiation is the mean of the hour before its stamp. The others are the values at that instant."""
    at_end = stamped.reindex(hours + _HOUR).set_axis(hours)
    return at_end if variable == SUN else (stamped.reindex(hours) + at_end) / 2


def _at_lead(variable: str, lead: int) -> str:
    return f"{variable}_previous_day{lead}"


def _of(table: pd.DataFrame, name: str, points: Sequence[Point]) -> pd.DataFrame:
    numbers = range(len(points))
    return table.reindex(columns=[column(name, number) for number in numbers]).set_axis(numbers, axis=1)


@dataclass
class Forecasts:
    """One download."""

    service: OpenMeteo
    days: Days
    timezone: str
    newest: bool = False
    """Whether to ask again for recent days, however lately they were fetched."""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        start, stop = (
            pd.Timestamp(day).tz_localize(self.timezone, ambiguous=True, nonexistent="shift_forward")
            for day in (self.days.first, self.days.last + DAY)
        )
        hours = pd.date_range(
            start.tz_convert("UTC").ceil("h"), stop.tz_convert("UTC") - _HOUR / 60, freq="h"
        )
        self.hours = hours.tz_convert(self.timezone)
        self.ahead = (self.hours.tz_localize(None).normalize() - pd.Timestamp(today(self.timezone))).days
        """How many days after today each hour is."""

    def at(self, places: Places, progress: Progress) -> dict[str, Vintages]:
        towns = self._vintages(places.towns, (TEMPERATURE, SUN), within(progress, 0, 0.5))
        return dict(towns) | dict(self._vintages(places.farms, (WIND,), within(progress, 0.5, 1)))

    def _vintages(
        self, points: Sequence[Point], variables: Sequence[str], progress: Progress
    ) -> Iterator[tuple[str, Vintages]]:
        past = self._past(points, variables, progress)
        found = {
            name: {day: self._stood(past, name, day, points) for day in DAYS_AHEAD} for name in variables
        }
        this_morning = [table[self.ahead == day] for days in found.values() for day, table in days.items()]
        if any(table.isna().any(axis=None) for table in this_morning):
            self._complete(found, points)
        yield from found.items()

    def _stood(self, past: pd.DataFrame, variable: str, day: int, points: Sequence[Point]) -> pd.DataFrame:
        """Where that morning is still to come, the service holds a value that it will overwrite."""
        table = hourly_means(_of(past, _at_lead(variable, day + 1), points), variable, self.hours)
        table[self.ahead > day] = float("nan")
        if variable == SUN and day + 1 in _DOUBTED_LEADS:
            table[self.hours < _SOUND_SUN_FROM] = float("nan")
        return table

    def _past(self, points: Sequence[Point], variables: Sequence[str], progress: Progress) -> pd.DataFrame:
        """Asked for by calendar months, so that another span finds them in the cache."""
        names = [_at_lead(variable, day + 1) for variable in variables for day in DAYS_AHEAD]
        span = Days(max(self.days.first - DAY, EARLIEST), self.days.last + DAY)
        months, tables = span.months(), []
        for done, month in enumerate(months):
            share = within(progress, done / len(months), (done + 1) / len(months))
            tables.append(self._month(points, names, Days(month.first, min(month.last, span.last)), share))
        return pd.concat(tables).groupby(level=0).last()

    def _month(
        self, points: Sequence[Point], names: list[str], days: Days, progress: Progress
    ) -> pd.DataFrame:
        progress(0, f"Fetching weather forecasts for {days}")
        self.service.waiting = lambda reason: progress(0, reason)
        path = cache.place(self.service.title, MODEL, bool(self.service.token), points, names, days)
        table = cache.recall(path, days.bounds("UTC")[1], recent_too=not self.newest)
        if table is None:
            table = self.service.hourly(PAST, points, names, days)
            cache.keep(path, table)
        return table

    def _complete(self, found: dict[str, Vintages], points: Sequence[Point]) -> None:
        """Fill gaps in this morning's values from the current forecast, which is known too."""
        now = today(self.timezone)
        try:
            current = self.service.hourly(CURRENT, points, list(found), Days(now, now + 7 * DAY))
        except SpotlensError as error:
            self.notes.append(f"The coming days' weather has gaps. {error}")
            return
        for variable, days in found.items():
            fresh = hourly_means(_of(current, variable, points), variable, self.hours)
            for day, table in days.items():
                days[day] = table.fillna(fresh[self.ahead == day])
        self.notes.append("The coming days' weather had gaps, which Open-Meteo's current forecast fills.")
