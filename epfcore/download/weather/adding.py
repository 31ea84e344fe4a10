"""Giving a market weather drivers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from epfcore.download.source import DAY, Days
from epfcore.download.weather import access
from epfcore.download.weather.columns import LEARNT, NAMES, PLAIN, Columns
from epfcore.download.weather.drivers import (
    Setting,
    clock_of,
    days_from,
    fetched,
    joined,
    weather_drivers,
)
from epfcore.download.weather.leads import Forecasts
from epfcore.download.weather.open_meteo import OpenMeteo
from epfcore.download.weather.output import LEAST_DAYS, output_columns
from epfcore.download.weather.places import Point, chosen_places
from epfcore.errors import SpotlensError
from epfcore.market import Market
from epfcore.market.from_weather import FROM_WEATHER, WEATHER
from epfcore.market.vintages import by_name
from epfcore.progress import Progress, silent
from epfcore.reading import Reading
from epfcore.reading.tidy.attribution import ATTRIBUTION, credited
from epfcore.reading.tidy.marks import ZONE

_LEAST_EXPLAINED = 0.3
"""The share of the output's variance that the learnt output must explain, to be used."""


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
    market, clock = market.without(weather_drivers(market)), clock_of(market, places)
    if taken := [name for name in by_name(market.frame.columns) if name in NAMES]:
        raise SpotlensError(
            f"The market has its own '{taken[0]}'. Rename it or leave it out, then try again."
        )
    days, seen = days_from(market, market.index[0].date(), clock), access.accepted()
    service = OpenMeteo(token=access.admitted(key, non_commercial))
    forecasts, setting = Forecasts(service, days, clock), Setting(places=places, paid=bool(service.token))
    columns = fetched(market, forecasts, places, progress)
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
        joined(market, columns.market, new),
        units={**market.units, **{name: unit for name, unit in units.items() if unit and name in new}},
        source={**market.source, WEATHER: setting.model_dump_json()},
    )
    notes = [*_coverage(market, new.iloc[:, 0]), *notes]
    return Reading(_credited(market, setting.paid), list(dict.fromkeys(notes)))


def _credited(market: Market, paid: bool) -> Market:
    """Weather that replaces the free service's is not under its terms."""
    said = market.source.get(ATTRIBUTION, "").replace(f" {access.FREE_CREDIT}", "")
    market = replace(market, source={**market.source, ATTRIBUTION: said})
    return credited(market, [access.CREDIT, *([] if paid else [access.FREE_CREDIT])])
