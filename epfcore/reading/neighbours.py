"""Joining other zones' markets to a market, as drivers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.market import PRICE, Market
from epfcore.market.vintages import without_day
from epfcore.reading.blend import covering, in_zone, onto
from epfcore.reading.regular import Series
from epfcore.reading.weekdays import on_all_days, on_weekdays

_AHEAD_DAYS = 31


def _series(other: Market) -> Series:
    return Series(on_all_days(other).frame, replace(other.step, weekdays=False))


def _on_axis(other: Market, market: Market, index: pd.DatetimeIndex) -> pd.DataFrame:
    """Steps of up to an hour cover their own interval: `Timeline` holds back what is not known yet."""
    series = _series(other)
    if market.timezone and not other.timezone:
        series = in_zone(series, market.timezone)
    in_place = other.frame.columns if 0 < other.step.minutes <= 60 else other.columns_of(other.known_ahead)
    return onto(series, index, market.step, in_place).dropna(axis=1, how="all")


def _shared(market: Market, name: str, values: pd.Series) -> bool:
    """Whether it is a driver that the market has itself, such as a fuel price that all zones were given."""
    if name not in market.own_drivers:
        return False
    ours = market.frame[name]
    return np.array_equal(ours, values.reindex(ours.index), equal_nan=True)


def _label(zone: str, label: str) -> str:
    """Such as "DE-LU wind forecast". An abbreviation keeps its capitals."""
    return f"{zone} {label[0].lower() + label[1:] if label[1:2].islower() else label}"


def _prefix(market: Market, zone: str, other: Market) -> str:
    """What a zone's columns begin with, so that they are none of the market's."""
    prefix = f"{zone}_"
    while any(prefix + name in market.frame for name in other.frame) and zone not in market.neighbours:
        prefix += "_"
    for name, column in market.neighbours.get(zone, {}).items():
        prefix = column.removesuffix(name)
    return prefix


def _with_zone(market: Market, zone: str, other: Market) -> Market:
    """New values win over those that the market has of this zone."""
    values, known = _on_axis(other, market, market.index), market.neighbours.get(zone, {})
    if values.empty and not known:
        raise SpotlensError(f"{zone} has no values on the dates of {market.name}. Leave it out.")
    prefix = _prefix(market, zone, other)
    fresh = [name for name in (PRICE, *other.drivers) if name in values and not known]
    new = {name: prefix + name for name in fresh if not _shared(market, name, values[name])}
    added = values.reindex(columns=other.columns_of(new)).add_prefix(prefix)
    frame = pd.concat([market.frame, added], axis=1)
    if known:
        frame.update(values.add_prefix(prefix))
    categories = {
        prefix + name: found
        for name, drivers in other.categories.items()
        if (found := tuple(new[driver] for driver in drivers if driver in new))
    }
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
        neighbours={**market.neighbours, zone: known or new},
        neighbour_clocks={zone: (other.timezone or "", minutes), **market.neighbour_clocks},
    )


def with_neighbours(market: Market, others: Mapping[str, Market]) -> Market:
    """The market with other zones' prices and drivers, on its own clock and step.

    A zone that it has already is brought up to date. A neighbour's price is always an observed driver.
    """
    joined = on_all_days(market)
    length = len(joined.index)
    reaching = [_series(other) for other in others.values() if other.known_ahead]
    index = covering(joined.index, joined.step, reaching, back=False)
    room = len(joined.frame.loc[: market.priced.index[-1]]) + joined.step.steps_in(_AHEAD_DAYS)
    joined = replace(joined, frame=joined.frame.reindex(index[: max(length, room)]))
    for zone, other in others.items():
        joined = _with_zone(joined, zone, other.alone)
    coming = joined.frame[list(joined.known_ahead)].notna().any(axis=1).to_numpy()
    end = max(length, np.flatnonzero(coming).max(initial=0) + 1)
    joined = replace(joined, frame=joined.frame.iloc[:end].copy())
    return on_weekdays(joined) if market.step.weekdays else joined
