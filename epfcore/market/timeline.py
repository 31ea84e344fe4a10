"""A market laid out for one horizon: where each interval stands, and which a forecast covers."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from epfcore.market.gaps import Filled, fill_gaps
from epfcore.market.history import History
from epfcore.market.horizon import Horizon
from epfcore.market.market import PRICE, Market
from epfcore.market.shifts import held_back

SHORT_GAP_DAYS = 0.25


class Timeline:
    """The backtest holds this; models get only `History` views of it.

    Values sit on a *track*. For N steps that is the market's own axis. For day-ahead it is the wall clock,
    so that all days are alike: the hour skipped in spring is a gap, and the one repeated in autumn is the
    mean of its two passes. An *origin* is the track position of the first interval that a forecast covers,
    and a *lead* is an interval's place in its forecast, from 0.
    """

    width: int
    """Leads in one forecast; of several days ahead, in one day."""
    stride: int
    """Track positions from one possible origin to the next."""
    times: pd.DatetimeIndex
    """The market's intervals from its first price on, continued past the next forecast."""
    place: np.ndarray
    """The track position of each of `times`."""
    wall: pd.DatetimeIndex
    """The local time of each track position."""
    values: pd.DataFrame
    """The unfilled price and drivers, with a row for each track position."""
    next_origin: int
    """The origin of the first forecast that covers no known price."""

    def __init__(self, market: Market, horizon: Horizon, as_published: bool = False) -> None:
        self.market, self.horizon, self.as_published = market, horizon, as_published
        step = market.step
        self.width = horizon.width(step)
        self.stride = self.width if horizon.day_ahead else 1

        frame = market.frame.assign(**{driver: market.freshest(driver) for driver in market.vintages})
        frame = frame.loc[market.price.first_valid_index() :]
        room_ahead = (2 + horizon.days) * self.width + step.per_day
        self.times = step.axis(frame.index[0], count=len(frame) + room_ahead)

        local = self.times.tz_localize(None)
        if horizon.day_ahead:
            midnight = local[0].normalize()
            self.place = step.since(midnight, local)
            self.wall = step.axis(midnight, count=self.place.max() + 1)
        else:
            self.place, self.wall = np.arange(len(local)), local

        self.values = frame.groupby(self.place[: len(frame)]).mean().reindex(range(len(self.wall)))
        self.price = self.values[PRICE].to_numpy(float)
        last_priced = int(np.flatnonzero(~np.isnan(self.price))[-1])
        self.next_origin = (last_priced // self.stride + 1) * self.stride
        self.identity = object()
        self._filled: dict[str, Filled] = {}

    def filled(self, column: str) -> Filled:
        """A column along the track with its gaps filled, and the position from which each fill is known."""
        if column not in self._filled:
            step = self.market.step
            short = max(2, step.steps_in(SHORT_GAP_DAYS))
            values = self.values[column].to_numpy(float)
            filled = fill_gaps(values, self.market.fill, short, step.seasons[-1])
            self._filled[column] = held_back(filled, self.market, column, self.wall, self.horizon.day_ahead)
        return self._filled[column]

    @cached_property
    def known_ahead(self) -> tuple[str, ...]:
        """As published, all drivers are, but for the neighbours' prices."""
        if not self.as_published:
            return self.market.known_ahead
        cleared = self.market.neighbour_prices
        return tuple(column for column in self.market.drivers if column not in cleared)

    @cached_property
    def clock(self) -> np.ndarray:
        """Each track position's count of steps on the wall clock."""
        step = self.market.step
        if not step.intraday:
            return np.arange(len(self.wall))
        return step.since(self.wall[0], self.wall)

    @cached_property
    def dates(self) -> np.ndarray:
        """Each track position's local day, as a number."""
        return self.wall.to_numpy().astype("datetime64[D]").astype(int)

    def vintage_values(self, driver: str, origins: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """For N steps, the freshest vintage that was out. A morning's is taken to be out at noon.

        `positions` and the answer are (origins, offsets).
        """
        last_issue = (self.wall[origins] - pd.Timedelta(hours=12)).to_numpy().astype("datetime64[D]")
        days_ahead = self.dates[positions] - last_issue.astype(int)[:, None]
        found = np.full(positions.shape, np.nan)
        for days_before, column in reversed(self.market.vintages[driver].items()):  # the fresher overwrite
            values = self.values[column].to_numpy(float)[positions]
            was_out = (days_ahead <= days_before) & ~np.isnan(values)
            found = np.where(was_out, values, found)
        freshest = self.filled(driver).take(positions, origins[:, None])
        return np.where(days_ahead <= 1, freshest, found)

    def history(self, origins: np.ndarray | list[int], settled: bool = False) -> History:
        """The view from each of `origins`. Only a `settled` one tells how its horizons turned out."""
        return History(self, np.asarray(origins, dtype=int), len(self.wall) if settled else 0)

    def actual(self, origins: np.ndarray) -> np.ndarray:
        """The unfilled prices of each origin's horizon, as (origins, leads)."""
        return self.price[origins[:, None] + np.arange(self.width)]

    def intervals(self, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Three arrays, with an entry for each of the market's intervals that `origins` cover.

        They are its row among `origins`, its lead, and its index in `times`. So `forecasts[row, lead]` goes
        with `times[index]`, on days of 23 and 25 hours too.
        """
        if not self.horizon.day_ahead:
            row, lead = np.divmod(np.arange(len(origins) * self.width), self.width)
            return row, lead, origins[row] + lead
        lead = self.place % self.width
        day_start = self.place - lead
        index = np.flatnonzero(np.isin(day_start, origins))
        return np.searchsorted(origins, day_start[index]), lead[index], index

    def first_intervals(self, origins: np.ndarray) -> np.ndarray:
        """The index in `times` of the first interval that each of `origins` covers."""
        row, _, index = self.intervals(origins)
        return index[np.searchsorted(row, np.arange(len(origins)))]
