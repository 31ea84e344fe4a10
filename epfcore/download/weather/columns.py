"""From forecasts at points to columns on a market's axis."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from epfcore.download.weather import output
from epfcore.download.weather.leads import SUN, TEMPERATURE, WIND, Vintages
from epfcore.market import Market, Step
from epfcore.market.from_weather import FROM_WEATHER
from epfcore.reading.series.blend import onto
from epfcore.reading.series.regular import Series

HOURLY = Step(60)
PLAIN = {
    TEMPERATURE: ("forecast_temperature", "°C"),
    WIND: ("forecast_wind_speed", "m/s"),
    SUN: ("forecast_sunshine", "W/m²"),
}
"""The driver and unit of each variable's mean over the points."""
LEARNT: dict[str, tuple[str, Callable[[pd.DataFrame], pd.DataFrame]]] = {
    "wind": (WIND, output.wind_terms),
    "solar": (SUN, output.solar_terms),
}
NAMES = (*(name for name, _ in PLAIN.values()), *FROM_WEATHER.values())


def _whole(frame: pd.DataFrame, step: Step, index: pd.DatetimeIndex, new: Step) -> pd.DataFrame:
    """At another step. A mean that lacks some of its values is blank: half a day's sun is not the day's."""
    values, known = (
        onto(Series(each, step), index, new, frame.columns) for each in (frame, frame.notna() * 1.0)
    )
    return values.where(known == 1)


def _named(name: str, days: dict[int, pd.Series]) -> pd.DataFrame:
    return pd.DataFrame({f"{name}_d{day}": values for day, values in days.items()})


@dataclass(frozen=True)
class Columns:
    market: Market
    """Its axis reaches as far as the weather."""
    weather: dict[str, Vintages]

    def plain(self, variable: str) -> pd.DataFrame:
        means = {day: table.mean(axis=1, skipna=False) for day, table in self.weather[variable].items()}
        return _whole(_named(PLAIN[variable][0], means), HOURLY, self.market.index, self.market.step).round(2)

    def total(self, drivers: Sequence[str]) -> pd.Series:
        return self.market.frame[list(drivers)].sum(axis=1, skipna=False)

    def learnt(self, role: str, drivers: Sequence[str]) -> pd.DataFrame:
        """Learnt by the hour, or at the market's step if that is longer."""
        (variable, make), index, own = LEARNT[role], self.market.index, self.market.step
        terms = {day: make(table) for day, table in self.weather[variable].items()}
        step, total = own, self.total(drivers)
        if own.minutes > HOURLY.minutes:
            terms = {day: _whole(table, HOURLY, index, own) for day, table in terms.items()}
        else:
            step, total = HOURLY, _whole(total.to_frame(), own, terms[1].index, HOURLY).iloc[:, 0]
        learnt = _named(FROM_WEATHER[role], output.learn(terms, total, step.per_day))
        return _whole(learnt, step, index, own).round(3)
