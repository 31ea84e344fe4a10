"""Giving a market weather drivers, and keeping them current."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import pandas as pd
from pydantic import BaseModel, Field, ValidationError

from epfcore.download.source import DAY, Days
from epfcore.download.weather import access, leads
from epfcore.download.weather.columns import FROM_WEATHER, LEARNT, NAMES, PLAIN, Columns
from epfcore.download.weather.leads import DAYS_AHEAD, EARLIEST, Forecasts
from epfcore.download.weather.open_meteo import OpenMeteo
from epfcore.download.weather.output import LEAST_DAYS, REACH_DAYS, output_columns
from epfcore.download.weather.places import Places, Point, chosen_places
from epfcore.errors import SpotlensError
from epfcore.market import Market
from epfcore.market.vintages import by_name
from epfcore.progress import Progress, silent, within
from epfcore.reading import Reading
from epfcore.reading.attribution import credited
from epfcore.reading.marks import WEATHER, ZONE
from epfcore.reading.weekdays import on_all_days, on_weekdays

REVISITED, _CURRENT = 7 * DAY, 31 * DAY
"""How far back a refresh goes, and how old a market's last price may be for it to get this week's weather."""
FAILED = "The weather was not brought up to date."
_LEAST_EXPLAINED = 0.3
"""The share of the output's variance that the learnt output must explain, to be used."""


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


def _clock(market: Market, places: Places) -> str:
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


def _days(market: Market, since: date, clock: str) -> Days:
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


def _columns(market: Market, forecasts: Forecasts, places: Places, progress: Progress) -> Columns:
    weather, market = forecasts.at(places, within(progress, 0, 0.9)), on_all_days(market)
    if all(days[1].isna().all(axis=None) for days in weather.values()):
        raise SpotlensError(f"Open-Meteo has no past forecasts for {forecasts.days}. Try again later.")
    progress(0.9, "Learning wind and solar output")
    end = forecasts.hours[-1] + pd.Timedelta(minutes=59)
    end = end if market.timezone else end.tz_localize(None)
    index = pd.date_range(market.index[0], max(market.index[-1], end), freq=market.step.freq, name="time")
    return Columns(replace(market, frame=market.frame.reindex(index)), weather)


def _joined(market: Market, longer: Market, new: pd.DataFrame) -> Market:
    """New values win, and blanks change nothing."""
    old = longer.frame.reindex(columns=new.columns)
    frame = longer.frame.assign(**dict(new.fillna(old).items()))
    joined = replace(longer, frame=frame.loc[: frame.last_valid_index()]).with_vintages()
    return on_weekdays(joined) if market.step.weekdays else joined


def _output(columns: Columns, role: str, drivers: list[str], notes: list[str]) -> pd.DataFrame | None:
    """The learnt output, if it is any good. It is judged on values that no fit had seen."""
    market, instead = columns.market, f"so the driver is the {PLAIN[LEARNT[role][0]][0].replace('_', ' ')}"
    if not drivers:
        notes.append(f"The market has no {role} output to learn from, {instead}.")
        return None
    learnt, total = columns.learnt(role, drivers), columns.total(drivers)
    errors, names = (learnt.iloc[:, 0] - total).dropna(), " plus ".join(map(market.label, drivers))
    if len(errors) < market.step.steps_in(LEAST_DAYS):
        notes.append(f"Learning {names} takes about five weeks of it beside the weather, {instead}.")
        return None
    if not (errors**2).mean() < (1 - _LEAST_EXPLAINED) * total[errors.index].var():
        notes.append(f"The weather at these points says little about {names}, {instead}. Check the place.")
        return None
    error, mean = (
        f"{size:,.{0 if size >= 100 else 2}f} {market.unit_of(drivers[0])}".strip()
        for size in (errors.abs().mean(), total[errors.index].mean())
    )
    notes.append(
        f"{role.capitalize()} from weather is learnt each week from the past of {names}. "
        f"A day ahead, it was off by {error} on average, on a mean of {mean}."
    )
    return learnt


def _coverage(market: Market, values: pd.Series) -> list[str]:
    known = values.dropna().index
    if known.empty:
        return []
    notes = [f"Weather forecasts run from {Days(known[0].date(), market.index[-1].date())}."]
    if known[0].date() > market.priced.index[0].date() + DAY:
        notes.append("Open-Meteo has no older ones, so the earlier prices have no weather.")
    if gaps := int(values[known[0] : known[-1]].isna().sum()):
        notes.append(f"Its day-ahead forecasts have gaps ({gaps:,} {market.step.noun}s).")
    return [" ".join(notes)]


def add_weather(
    market: Market,
    zone: str | None = None,
    points: Sequence[Point | str] = (),
    *,
    key: str | None = None,
    non_commercial: bool = False,
    progress: Progress = silent,
) -> Reading:
    """The market with temperature, wind and solar drivers, in place of any that were added before."""
    places = chosen_places(zone or (None if points else market.source.get(ZONE)), points)
    market, clock = market.without(weather_drivers(market)), _clock(market, places)
    if taken := [name for name in by_name(market.frame.columns) if name in NAMES]:
        raise SpotlensError(
            f"The market has its own '{taken[0]}'. Rename it or leave it out, then try again."
        )
    days, seen = _days(market, market.index[0].date(), clock), access.accepted()
    service = OpenMeteo(token=access.admitted(key, non_commercial))
    forecasts, setting = Forecasts(service, days, clock), Setting(places=places, paid=bool(service.token))
    columns = _columns(market, forecasts, places, progress)
    notes = [*([] if seen or setting.paid else [access.TERMS]), *forecasts.notes, *service.notices]
    tables = {variable: columns.plain(variable) for variable in PLAIN}
    units = {f"{name}_d1": unit for name, unit in PLAIN.values()}
    for role, (variable, _) in LEARNT.items():
        drivers = output_columns(market, role)
        if (learnt := _output(columns, role, drivers, notes)) is not None:
            tables[variable], setting.learnt[role] = learnt, drivers
            units[f"{FROM_WEATHER[role]}_d1"] = market.unit_of(drivers[0])
    new = pd.concat(tables.values(), axis=1)
    market = replace(
        _joined(market, columns.market, new),
        units={**market.units, **{name: unit for name, unit in units.items() if unit and name in new}},
        source={**market.source, WEATHER: setting.model_dump_json()},
    )
    notes = [*_coverage(market, new.iloc[:, 0]), *notes]
    return Reading(_credited(market, setting.paid), list(dict.fromkeys(notes)))


def _credited(market: Market, paid: bool) -> Market:
    return credited(market, [access.CREDIT, *([] if paid else [access.FREE_CREDIT])])


def _refreshed(market: Market, key: str | None, progress: Progress) -> Reading:
    try:
        setting = Setting.model_validate_json(market.source[WEATHER])
    except ValidationError:
        raise SpotlensError("Its record of the points is damaged. Add the weather again.") from None
    names, clock = weather_drivers(market), _clock(market, setting.places)
    ends = [market.frame[market.driver(name)].last_valid_index() or market.index[0] for name in names]
    since = min(market.priced.index[-1], *ends).date() - REVISITED
    days = _days(market, since - (REACH_DAYS if setting.learnt else 0) * DAY, clock)
    service = OpenMeteo(token=access.admitted(key, paid_before=setting.paid))
    forecasts = Forecasts(service, days, clock, newest=True)
    columns = _columns(market, forecasts, setting.places, progress)
    tables = [columns.plain(variable) for variable in PLAIN]
    for role in LEARNT:
        if (drivers := setting.learnt.get(role)) and set(drivers) <= set(market.frame):
            tables.append(columns.learnt(role, drivers))
    new = pd.concat(tables, axis=1).filter(market.columns_of(map(market.driver, names)))
    new[new.index.tz_localize(None) < pd.Timestamp(since)] = float("nan")
    market = _joined(market, columns.market, new)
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
