"""All that a model's distributions say of some of its forecasts, as tables on the market's own clock."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.risk.blocks import SPREAD, Peak, block_prices
from epfcore.evaluate.risk.distribution import Distribution, Record
from epfcore.evaluate.risk.paths import foreseen
from epfcore.market import Timeline

PATHS = 400
NEGATIVE, ABOVE = "negative", "above"
_TABLES = ("intervals", "blocks", "days")


@dataclass(frozen=True)
class Wanted:
    levels: Mapping[str, float]
    """The quantiles, by the names of their columns."""
    peak: Peak | None = None
    """Without it, there are no blocks."""
    above: float = np.inf
    """The price whose being exceeded is given a chance."""
    paths: int = 0
    """How many to keep; blocks are read from `PATHS` of their own."""
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Assessment:
    intervals: pd.DataFrame
    """time, origin, actual, forecast, the quantiles, and the chances `NEGATIVE` and `ABOVE`."""
    blocks: pd.DataFrame
    """day, origin, block, actual, forecast and the quantiles."""
    days: pd.DataFrame
    """day, origin, the day's lowest and highest price, and the two chances for any of its intervals."""
    paths: np.ndarray
    """(intervals, paths)."""

    @property
    def forecasts(self) -> pd.DataFrame:
        return self.intervals.drop(columns=[NEGATIVE, ABOVE])

    @classmethod
    def join(cls, days: Sequence[Assessment]) -> Assessment:
        """Several days ahead as one, origin by origin."""
        tables = (pd.concat([getattr(day, name) for day in days], ignore_index=True) for name in _TABLES)
        intervals, blocks, whole_days = (table.sort_values("origin", kind="stable") for table in tables)
        paths = np.vstack([day.paths for day in days])[intervals.index]
        intervals, blocks, whole_days = (t.reset_index(drop=True) for t in (intervals, blocks, whole_days))
        return cls(intervals, blocks, whole_days, paths)


class _Days:
    """Collects blocks and whole-day chances, origin by origin."""

    def __init__(self, table: pd.DataFrame, wanted: Wanted, per_hour: float) -> None:
        times, self.wanted, self.per_hour = pd.DatetimeIndex(table["time"]), wanted, per_hour
        self.day, self.peak = times.tz_localize(None).normalize(), (wanted.peak or Peak()).holds(times)
        self.origin, self.known = (
            pd.DatetimeIndex(table["origin"]),
            table[["actual", "forecast"]].to_numpy(float),
        )
        self.blocks: list[tuple[Any, ...]] = []
        self.days: list[tuple[Any, ...]] = []

    def add(self, lines: np.ndarray, paths: np.ndarray) -> None:
        """`paths` is (lines of the table, paths)."""
        levels, days = [0.5, *self.wanted.levels.values()], self.day.asi8[lines]
        for day in np.unique(days):
            chosen, drawn = lines[days == day], paths[days == day]
            key, actual = (self.day[chosen[0]], self.origin[chosen[0]]), self.known[chosen, 0]
            found = block_prices(np.hstack([self.known[chosen], drawn]), self.peak[chosen], self.per_hour)
            quantiles = np.quantile(np.array(list(found.values()))[:, 2:], levels, axis=1).T
            for (name, prices), (median, *bounds) in zip(found.items(), quantiles, strict=True):
                # A forecast curve is smoother than any real day, so its own spread would be too small.
                self.blocks.append((*key, name, prices[0], median if name == SPREAD else prices[1], *bounds))
            chances = (drawn.min(axis=0) < 0).mean(), (drawn.max(axis=0) > self.wanted.above).mean()
            self.days.append((*key, actual.min(), actual.max(), *chances))

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return (
            pd.DataFrame(
                self.blocks, columns=["day", "origin", "block", "actual", "forecast", *self.wanted.levels]
            ),
            pd.DataFrame(self.days, columns=["day", "origin", "lowest", "highest", NEGATIVE, ABOVE]),
        )


def _intervals(
    line: Timeline, origins: np.ndarray, skip: int, forecast: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """A line for each real interval forecast, and each line's row and lead."""
    row, lead, real = line.intervals(origins + skip)
    times = line.times[real]
    columns = {
        "time": times,
        "origin": line.times[line.first_intervals(origins)[row]],
        "actual": line.market.price.reindex(times).to_numpy(),
        "forecast": forecast[row, lead],
    }
    return pd.DataFrame(columns), row, lead


def assess(
    line: Timeline,
    origins: np.ndarray,
    skip: int,
    record: Record,
    chosen: np.ndarray,
    wanted: Wanted,
    issued: pd.DataFrame | None = None,
) -> Assessment:
    """`record` is of the forecasts that begin `skip` steps after `origins`. `chosen` are its rows to tell of.

    Where only the last is chosen, and was `issued` with other ranges, all is made to agree with those.
    """
    table, row, lead = _intervals(line, origins[chosen], skip, record.forecast[chosen])
    places, levels = chosen[row], np.array(list(wanted.levels.values()))
    if issued is not None:
        table["forecast"] = issued["forecast"].to_numpy()
    values, paths = np.empty((len(table), len(levels) + 2)), np.empty((len(table), wanted.paths))
    days, delay = _Days(table, wanted, line.market.step.per_day / 24), max(record.delay, line.horizon.days)
    for first, found, copula in foreseen(record, delay, int(places[0])):
        if issued is not None:
            found = found.through(lead, np.array(list(LEVELS.values())), issued[list(LEVELS)].to_numpy(float))
            found = Distribution(record.bounded(found.prices, places[:1]), found.read_at)
        lines = np.arange(*np.searchsorted(places, [first, first + len(found.prices)]))
        chances = [found.chance_below(0), 1 - found.chance_below(wanted.above, or_at=True)]
        values[lines] = np.dstack([found.quantiles(levels), *chances])[places[lines] - first, lead[lines]]
        for place in np.unique(places[lines]) if wanted.peak or wanted.paths else ():
            own, its = found[place - first], lines[places[lines] == place]
            if wanted.peak:
                days.add(its, copula.paths(own, place, PATHS, wanted.seed)[lead[its]])
            if wanted.paths:
                paths[its] = copula.paths(own, place, wanted.paths, wanted.seed)[lead[its]]
    table[[*wanted.levels, NEGATIVE, ABOVE]] = values
    return Assessment(table, *days.tables(), paths)
