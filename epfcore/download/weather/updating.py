"""Keeping a market's weather current."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import pandas as pd
from pydantic import ValidationError

from epfcore.download.source import DAY, Days
from epfcore.download.weather import access
from epfcore.download.weather.columns import LEARNT, PLAIN
from epfcore.download.weather.drivers import (
    Setting,
    clock_of,
    days_from,
    fetched,
    has_weather,
    joined,
    weather_drivers,
)
from epfcore.download.weather.leads import Forecasts
from epfcore.download.weather.open_meteo import OpenMeteo
from epfcore.download.weather.output import REACH_DAYS
from epfcore.errors import SpotlensError
from epfcore.market import Market
from epfcore.market.from_weather import FROM_WEATHER, WEATHER
from epfcore.progress import Progress, silent
from epfcore.reading import Reading

REVISITED = 7 * DAY
FAILED = "The weather was not brought up to date."


def _refreshed(market: Market, key: str | None, progress: Progress) -> Reading:
    try:
        setting = Setting.model_validate_json(market.source[WEATHER])
    except ValidationError:
        raise SpotlensError("Its record of the points is damaged. Add the weather again.") from None
    names, clock = weather_drivers(market), clock_of(market, setting.places)
    ends = [market.frame[market.driver(name)].last_valid_index() or market.index[0] for name in names]
    since = min(market.priced.index[-1], *ends).date() - REVISITED
    days = days_from(market, since - (REACH_DAYS if setting.learnt else 0) * DAY, clock)
    service = OpenMeteo(token=access.admitted(key, paid_before=setting.paid))
    forecasts = Forecasts(service, days, clock, newest=True)
    columns = fetched(market, forecasts, setting.places, progress)
    tables = [columns.plain(variable) for variable in PLAIN]
    for role in LEARNT:
        if (drivers := setting.learnt.get(role)) and set(drivers) <= set(market.frame):
            tables.append(columns.learnt(role, drivers))
    new = pd.concat(tables, axis=1).filter(market.columns_of(map(market.driver, names)))
    new[new.index.tz_localize(None) < pd.Timestamp(since)] = float("nan")
    market = joined(market, columns.market, new)
    notes = [*_reach(market, names, days.last), *forecasts.notes, *service.notices]
    return Reading(market, list(dict.fromkeys(notes)))


def _reach(market: Market, names: Sequence[str], last: date) -> list[str]:
    """How far the weather goes, and which drivers fell behind."""
    notes = []
    for name in names:
        end = market.frame[market.columns_of([market.driver(name)])].last_valid_index()
        if end is None or end.date() < last - market.step.weekdays * 2 * DAY:
            cause = (
                "It needs recent output to learn from, and weather." if name in FROM_WEATHER.values() else ""
            )
            label = market.label(market.driver(name))
            notes.append(f"{FAILED} {label} stops short of {Days(last, last)}. {cause}".strip())
    return notes or [f"The weather now runs to {Days(last, last)}."]


def refresh_weather(market: Market, *, key: str | None = None, progress: Progress = silent) -> Reading:
    """The market with this morning's weather, if it has any. A failure costs only a note."""
    if not has_weather(market):
        return Reading(market)
    try:
        return _refreshed(market, key, progress)
    except SpotlensError as error:
        return Reading(market, [f"{FAILED} {error}"])
