"""Joining other zones' markets to a market, as drivers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.market import PRICE, Market
from epfcore.market.vintages import without_day
from epfcore.reading.options import ReadOptions
from epfcore.reading.series.blend import covering, in_zone, onto
from epfcore.reading.series.regular import Series
from epfcore.reading.series.weekdays import on_all_days, on_weekdays

_AHEAD_DAYS = 31


def _series(other: Market) -> Series:
    return Series(on_all_days(other).frame, replace(other.step, weekdays=False))


def _on_axis(other: Market, market: Market) -> pd.DataFrame:
    """Steps of up to an hour cover their own interval: `Timeline` holds back what is not known yet."""
    series = _series(other)
    if market.timezone and not other.timezone:
        series = in_zone(series, market.timezone)
    in_place = other.frame.columns if 0 < other.step.minutes <= 60 else other.columns_of(other.known_ahead)
    return onto(series, market.index, market.step, in_place).dropna(axis=1, how="all")


def _shared(market: Market, name: str, values: pd.Series) -> bool:
    """Whether it is a driver that the market has itself, such as a fuel price that all zones were given."""
    if name not in market.own_drivers:
        return False
    ours = market.frame[name]
    return np.array_equal(ours, values.reindex(ours.index), equal_nan=True)


def _label(zone: str, label: str) -> str:
    """Such as "DE-LU wind forecast". An abbreviation keeps its capitals."""
    return f"{zone} {label[0].lower() + label[1:] if label[1:2].islower() else label}"


def _renaming(market: Market, zone: str, other: Market) -> dict[str, str]:
    """The market's column for each of a neighbour's, older vintages among them."""
    columns = dict(market.neighbours[zone])
    for name, days in other.vintages.items():
        ours = market.vintages.get(columns.get(name, ""), {})
        columns |= {column: ours[day] for day, column in days.items() if day in ours}
    return columns


def _updated(market: Market, zone: str, other: Market) -> Market:
    """New values win. Columns that the market lacks stay out."""
    values, columns = _on_axis(other, market), _renaming(market, zone, other)
    frame = market.frame.copy()
    frame.update(values.filter(columns).rename(columns=columns))
    return replace(market, frame=frame)


def _added(market: Market, zone: str, other: Market) -> Market:
    values, prefix = _on_axis(other, market), f"{zone}_"
    if values.empty:
        raise SpotlensError(f"{zone} has no values on the dates of {market.name}. Leave it out.")
    while any(prefix + name in market.frame for name in other.frame):
        prefix += "_"
    names = [name for name in (PRICE, *other.drivers) if name in values]
    new = {name: prefix + name for name in names if not _shared(market, name, values[name])}
    frame = pd.concat(
        [market.frame, values.reindex(columns=other.columns_of(new)).add_prefix(prefix)], axis=1
    )
    categories = {
        prefix + name: found
        for name, drivers in other.categories.items()
        if (found := tuple(new[driver] for driver in drivers if driver in new))
    }
    clock = other.timezone if other.timezone != "UTC" else ""  # UTC says nothing of where a zone is
    minutes = other.step.minutes if other.step.minutes <= 60 else 0
    return replace(
        market,
        frame=frame,
        known_ahead=(*market.known_ahead, *(new[name] for name in other.known_ahead if name in new)),
        units={**market.units, **{new[name]: other.unit_of(name) for name in new if other.unit_of(name)}},
        labels={**market.labels, **{new[name]: _label(zone, other.label(name)) for name in new}},
        categories={**categories, **market.categories},
        late=(*market.late, *(new[name] for name in other.late if name in new)),
        vintaged=(*market.vintaged, *(without_day(new[name]) for name in other.vintages if name in new)),
        neighbours={**market.neighbours, zone: new},
        neighbour_clocks={**market.neighbour_clocks, zone: (clock or "", minutes)},
    )


def with_neighbours(market: Market, others: Mapping[str, Market]) -> Market:
    """The market with other zones' prices and drivers, on its own clock and step.

    A zone that it has already is brought up to date. A neighbour's price is always an observed driver.
    """
    joined = on_all_days(market)
    length = len(joined.index)
    reaching = [_series(other) for other in others.values() if other.known_ahead or other.late]
    index = covering(joined.index, joined.step, reaching, back=False)
    room = len(joined.frame.loc[: market.priced.index[-1]]) + joined.step.steps_in(_AHEAD_DAYS)
    joined = replace(joined, frame=joined.frame.reindex(index[: max(length, room)]))
    for zone, other in others.items():
        joined = (_updated if zone in joined.neighbours else _added)(joined, zone, other.alone)
    coming = (
        joined.frame[joined.columns_of([*joined.known_ahead, *joined.late])].notna().any(axis=1).to_numpy()
    )
    end = max(length, np.flatnonzero(coming).max(initial=0) + 1)
    joined = replace(joined, frame=joined.frame.iloc[:end])
    return on_weekdays(joined) if market.step.weekdays else joined


def zone_market(market: Market, zone: str) -> Market:
    """A neighbour as a market of its own, for newer data to be added to. Without a price it borrows ours."""
    columns = market.neighbours[zone]
    names = {column: name for name, column in columns.items()}
    for column, name in list(names.items()):
        names |= {old: f"{without_day(name)}_d{day}" for day, old in market.vintages.get(column, {}).items()}
    frame = market.frame[list(names)].rename(columns=names)
    if PRICE not in columns:
        frame[PRICE] = market.price
    clock = market.neighbour_clocks.get(zone, ("", 0))[0]
    alone = Market(
        frame.tz_convert(clock) if clock and market.timezone else frame,
        market.step,
        zone,
        market.unit_of(columns.get(PRICE, PRICE)),
        tuple(names[column] for column in market.known_ahead if column in names),
        {name: market.unit_of(column) for column, name in names.items()},
        late=tuple(names[column] for column in market.late if column in names),
    )
    if "choices" not in market.source:
        return alone.with_vintages()
    made = ReadOptions.model_validate_json(market.source["choices"])
    choices = made.model_copy(update={"timezone": alone.timezone}).model_dump_json(exclude_defaults=True)
    return replace(alone, source={**market.source, "choices": choices}).with_vintages()


def neighbours_note(market: Market) -> list[str]:
    said = f"Neighbours: {', '.join(market.neighbours)}. Their prices are used only once they are past."
    return [said] * bool(market.neighbours)


def without_twins(market: Market) -> Market:
    """With only the drivers whose role can be chosen: the neighbours' prices go, and their twins of ours."""
    followers = {PRICE, *market.own_drivers}
    columns = [pair for columns in market.neighbours.values() for pair in columns.items()]
    return market.without(column for name, column in columns if name in followers) if columns else market
