"""Which players a market has."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from epfcore.explain.by_driver.players import Category, Player, Sunshine
from epfcore.explain.by_driver.zones import OTHERS, joined
from epfcore.features.inputs import Input
from epfcore.market import PRICE, Market, Timeline

_MUCH = 0.25


def floor_of(values: pd.Series) -> float:
    """What has never been negative stays so."""
    return 0.0 if values.min() >= 0 else -np.inf


def sun_ceiling(market: Market, column: str) -> np.ndarray | None:
    """For a driver that is nil every night and not by day, its highest value at each time of day."""
    values, step = market.frame[column].dropna(), market.step
    if step.per_day < 4 or values.empty:
        return None
    by_time = values.groupby((values.index.hour * 60 + values.index.minute) // step.minutes)
    highest = by_time.max().reindex(range(step.per_day)).fillna(0).to_numpy()
    dark = values.abs().groupby(by_time.ngroup()).quantile(0.99) < 0.01 * highest.max()
    lit = by_time.median() > 0.05 * highest.max()
    return highest if dark.mean() >= 0.1 and lit.any() else None


def _driver(line: Timeline, name: str, columns: tuple[str, ...], ahead: bool) -> Player:
    """Known ahead, it is its values over the horizon. Observed, it is its last day, as in a what-if."""
    market, width, day = line.market, line.width, line.market.step.per_day
    offsets = np.arange(width) if ahead else np.arange(-day, 0)
    if line.horizon.day_ahead:
        before, shown = offsets - day, np.arange(width)[:, None] % day
    elif ahead:
        before, shown = np.full(width, -1), np.arange(width)[:, None]
    else:
        before, shown = np.minimum(offsets, -2), np.full((width, 1), day - 1)
    values, stretch = market.frame[columns[0]], (columns, offsets, before, shown)
    if levels := _levels(market, name, columns):
        return Category(Input(name, name, kind="driver", lagged=False, levels=levels), *stretch)
    item = Input(name, name, market.unit_of(columns[0]), "driver", lagged=False)
    if (ceiling := sun_ceiling(market, columns[0])) is not None:
        return Sunshine(item, *stretch, ceiling=ceiling)
    return Player(item, *stretch, floor_of(values))


def _levels(market: Market, name: str, columns: tuple[str, ...]) -> tuple[str, ...]:
    """The names of a category's values; none for a quantity."""
    if name != market.label(columns[0]):
        return ("usual", *(market.label(column).removeprefix(name).strip(" :=") for column in columns))
    return ("0", "1") if set(market.frame[columns[0]].dropna().unique()) == {0, 1} else ()


def driver_groups(market: Market) -> dict[str, tuple[str, ...]]:
    """The columns of each driver, by its name. Those that came from one column of text are one driver."""
    source = {column: name for name, columns in market.categories.items() for column in columns}
    groups: dict[str, tuple[str, ...]] = {}
    for column in market.drivers:
        name = market.label(source.get(column, column))
        groups[name] = (*groups.get(name, ()), column)
    return groups


def missing_shares(market: Market, times: pd.DatetimeIndex) -> dict[str, float]:
    """The drivers that lack much of what the forecasts of `times` needed, and the share lacking."""
    found = {}
    for name, columns in driver_groups(market).items():
        known = market.freshest(columns[0]).notna()
        if columns[0] not in market.known_ahead:  # then any value of the last days will do
            known = known.rolling(max(market.step.steps_in(3), 2), min_periods=1).max().astype(bool)
            known = known.reindex(known.index.union(times.unique()), method="ffill")
        found[name] = 1 - float(known.reindex(times, fill_value=False).mean())
    return {name: share for name, share in found.items() if share >= _MUCH}


def _stretches(line: Timeline) -> dict[str, int]:
    """Each stretch of past prices, and how many steps back it goes."""
    step = line.market.step
    latest = max(step.per_day // 24, 1 if line.horizon.day_ahead else 3)
    near, far = step.seasons if step.intraday else (step.seasons[0], 2 * step.seasons[0])
    if line.horizon.day_ahead:
        return {"Yesterday's closing price": latest, "Yesterday's prices": near, "Last week's prices": far}
    season = step.span(near).removeprefix("1 ")
    spans = {f"Prices of the last {season}": near}
    spans["Prices of the last week" if step.intraday else f"Prices of the {season} before"] = far
    return {"The latest prices": latest} | {name: back for name, back in spans.items() if back > latest}


def _past(line: Timeline, carried: list[str], observed: list[str], reach: int) -> Iterator[Player]:
    """A stretch of prices goes with the drivers that it came with, or the model would see a false cause."""
    width, day, end = line.width, line.market.step.per_day, 0
    for name, back in _stretches(line).items():
        if end >= min(reach, back):
            continue
        offsets = np.arange(-back, -end)
        before, shown = offsets, np.tile(np.arange(len(offsets))[:: -(-len(offsets) // 100)], (width, 1))
        if line.horizon.day_ahead and end:  # the same time of day
            shown = np.minimum(np.arange(width)[:, None] + np.arange(0, len(offsets), day), len(offsets) - 1)
        elif not line.horizon.day_ahead and not end:
            before, shown = np.full(back, -1), np.full((width, 1), back - 1)
        item = Input(name, name, line.market.unit, measure="level")
        columns = (PRICE, *carried, *(observed if end >= day else ()))
        yield Player(item, columns, offsets, before, shown, floor_of(line.market.price))
        end = back


def _zones(
    market: Market, drivers: list[Player], apart: Collection[str] | None, opened: str
) -> Iterator[Player]:
    """A zone's forecasts or, if it has none, its past. Its other columns go with our own past prices."""
    rest: dict[str, list[Player]] = {}
    for zone in market.neighbours:
        members = [driver for driver in drivers if market.zone_of.get(driver.columns[0]) == zone]
        ahead = [member for member in members if member.offsets[-1] >= 0]
        if zone == opened:
            yield from ahead or members
        elif members and (apart is None or zone in apart):
            yield joined(market, zone, {zone: ahead or members})
        elif ahead:
            rest[zone] = ahead
    if rest:
        yield joined(market, OTHERS if len(rest) > 1 else next(iter(rest)), rest)


def players_of(
    line: Timeline, read: Collection[str], reach: int, apart: Collection[str] | None = None, opened: str = ""
) -> tuple[Player, ...]:
    """The drivers with a column among those `read`, and past prices as far as `reach` steps back.

    The neighbours named in `apart`, or else all, are a player each. The `opened` one is its several drivers.
    """
    market, known_ahead = line.market, line.history([]).known_ahead
    drivers = [
        _driver(line, name, columns, columns[0] in known_ahead)
        for name, columns in driver_groups(market).items()
        if any(column in read for column in columns)
    ]
    players = [driver for driver in drivers if driver.columns[0] not in market.zone_of]
    players += _zones(market, drivers, apart, opened)
    observed = [column for player in players if player.offsets[-1] < 0 for column in player.columns]
    carried = [column for driver in drivers for column in driver.columns if column not in observed]
    return (*players, *_past(line, carried, observed, reach))
