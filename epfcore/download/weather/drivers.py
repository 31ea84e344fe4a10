"""A market's weather drivers: which it has, which days they need, and how new values join it."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import pandas as pd
from pydantic import BaseModel, Field

from epfcore.download.source import DAY, Days
from epfcore.download.weather import leads
from epfcore.download.weather.columns import NAMES, Columns
from epfcore.download.weather.leads import DAYS_AHEAD, EARLIEST, Forecasts
from epfcore.download.weather.places import Places
from epfcore.errors import SpotlensError
from epfcore.market import Market
from epfcore.market.from_weather import WEATHER
from epfcore.progress import Progress, within
from epfcore.reading.series.weekdays import on_all_days, on_weekdays

_CURRENT = 31 * DAY
"""How old a market's last price may be for it to get this week's weather."""


class Setting(BaseModel):
    """What a market remembers of its weather. The key is no part of it."""

    places: Places
    paid: bool = False
    learnt: dict[str, list[str]] = Field(default_factory=dict)
    """For wind and solar, the drivers whose sum is learnt."""


def weather_drivers(market: Market) -> list[str]:
    return [name for name in NAMES if name in market.vintaged] if WEATHER in market.source else []


def has_weather(market: Market) -> bool:
    return bool(weather_drivers(market))


def clock_of(market: Market, places: Places) -> str:
    """Whole days have no zone. The sun's time at the first town is near enough for their means."""
    if market.step.days > 1:
        raise SpotlensError(
            f"Weather forecasts reach six days, which is of no use at steps of {market.step}."
        )
    if not market.step.intraday:
        return f"Etc/GMT{-round(places.towns[0][1] / 15):+d}"
    if market.timezone is None:
        raise SpotlensError(
            "Weather cannot be lined up with times that have no zone. Set the market's time zone on the "
            "Data page, or with --timezone."
        )
    return market.timezone


def days_from(market: Market, since: date, clock: str) -> Days:
    last, today = market.priced.index[-1].date(), leads.today(clock)
    if last < EARLIEST:
        raise SpotlensError(
            f"Open-Meteo's past forecasts begin in {EARLIEST:%B %Y}, and these prices end in {last:%B %Y}. "
            "The weather that came is no substitute, since it would flatter the scores. Add newer prices."
        )
    days = Days(max(since, EARLIEST), (today if today - last <= _CURRENT else last) + DAYS_AHEAD[-1] * DAY)
    if days.first > days.last:
        raise SpotlensError(f"These prices begin in {since:%B %Y}, beyond any forecast. Check their dates.")
    return days


def fetched(market: Market, forecasts: Forecasts, places: Places, progress: Progress) -> Columns:
    weather, market = forecasts.at(places, within(progress, 0, 0.9)), on_all_days(market)
    if all(days[1].isna().all(axis=None) for days in weather.values()):
        raise SpotlensError(f"Open-Meteo has no past forecasts for {forecasts.days}. Try again later.")
    progress(0.9, "Learning wind and solar output")
    end = forecasts.hours[-1] + pd.Timedelta(minutes=59)
    end = end if market.timezone else end.tz_localize(None)
    index = market.step.axis(market.index[0], max(market.index[-1], end)).rename("time")
    return Columns(replace(market, frame=market.frame.reindex(index)), weather)


def joined(market: Market, longer: Market, new: pd.DataFrame) -> Market:
    """New values win, and blanks change nothing."""
    old = longer.frame.reindex(columns=new.columns)
    frame = longer.frame.assign(**dict(new.fillna(old).items()))
    whole = replace(longer, frame=frame.loc[: frame.last_valid_index()]).with_vintages()
    return on_weekdays(whole) if market.step.weekdays else whole
