"""What was known when a forecast was made."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from epfcore.errors import LookAheadError
from epfcore.market.gaps import Filled, fill_gaps
from epfcore.market.horizon import Horizon
from epfcore.market.market import PRICE, Market
from epfcore.market.shifts import held_back
from epfcore.market.step import Step

SHORT_GAP_DAYS = 0.25


class Timeline:
    """A market laid out for one horizon. The backtest holds this; models get only `History` views of it.

    Values sit on a *track*. For N steps that is the market's own axis. For day-ahead it is the wall clock,
    so that all days are alike: the hour skipped in spring is a gap, and the one repeated in autumn is the
    mean of its two passes. An *origin* is the track position of the first interval that a forecast covers.
    """

    def __init__(self, market: Market, horizon: Horizon, as_published: bool = False) -> None:
        self.market, self.horizon, self.as_published = market, horizon, as_published
        step = market.step
        self.width = horizon.width(step)
        self.stride = self.width if horizon.day_ahead else 1
        frame = market.frame.assign(**{driver: market.freshest(driver) for driver in market.vintages})
        frame = frame.loc[market.price.first_valid_index() :]
        length = len(frame) + (2 + horizon.days) * self.width + step.per_day
        self.times = pd.date_range(frame.index[0], periods=length, freq=step.freq)
        wall = self.times.tz_localize(None)
        self.place = np.arange(length)
        """The track position of each of `times`."""
        if horizon.day_ahead:
            self.place = step.since(wall[0].normalize(), wall)
            wall = pd.date_range(wall[0].normalize(), periods=self.place.max() + 1, freq=step.freq)
        self.wall = wall
        self.values = frame.groupby(self.place[: len(frame)]).mean().reindex(range(len(wall)))
        self.price = self.values[PRICE].to_numpy(float)
        last = int(np.flatnonzero(~np.isnan(self.price))[-1])
        self.next_origin = (last // self.stride + 1) * self.stride
        """The origin of the first forecast that covers no known price."""
        self.identity = object()
        self._filled: dict[str, Filled] = {}

    def filled(self, column: str) -> Filled:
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
        """For N steps, the freshest vintage that was out. A morning's is taken to be out at noon."""
        mornings = (self.wall[origins] - pd.Timedelta(hours=12)).to_numpy().astype("datetime64[D]")
        before = self.dates[positions] - mornings.astype(int)[:, None]
        found = np.full(positions.shape, np.nan)
        for day, column in reversed(self.market.vintages[driver].items()):
            values = self.values[column].to_numpy(float)[positions]
            found = np.where((before <= day) & ~np.isnan(values), values, found)
        return np.where(before <= 1, self.filled(driver).take(positions, origins[:, None]), found)

    def history(self, origins: np.ndarray | list[int], settled: bool = False) -> History:
        """The view from each of `origins`. Only a `settled` one tells how its horizons turned out."""
        return History(self, np.asarray(origins, dtype=int), len(self.wall) if settled else 0)

    def actual(self, origins: np.ndarray) -> np.ndarray:
        """The unfilled prices of each origin's horizon."""
        return self.price[origins[:, None] + np.arange(self.width)]

    def intervals(self, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Every real interval that `origins` cover: its row among them, its lead, its index in `times`."""
        if not self.horizon.day_ahead:
            row, lead = np.divmod(np.arange(len(origins) * self.width), self.width)
            return row, lead, origins[row] + lead
        lead = self.place % self.width
        real = np.flatnonzero(np.isin(self.place - lead, origins))
        return np.searchsorted(origins, (self.place - lead)[real]), lead[real], real

    def first_intervals(self, origins: np.ndarray) -> np.ndarray:
        """The index in `times` of the first real interval that each of `origins` covers."""
        row, _, real = self.intervals(origins)
        return real[np.searchsorted(row, np.arange(len(origins)))]


@dataclass(frozen=True, eq=False)
class History:
    """The view from each of several origins. Row i of every answer holds only what origin i knew."""

    _line: Timeline
    origins: np.ndarray
    _settled_before: int = 0

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, rows: slice | np.ndarray) -> History:
        return replace(self, origins=self.origins[rows])

    @property
    def identity(self) -> object:
        """The same object for all views of one market, to key caches on."""
        return self._line.identity

    @property
    def step(self) -> Step:
        return self._line.market.step

    @property
    def horizon(self) -> Horizon:
        return self._line.horizon

    @property
    def width(self) -> int:
        """Intervals in one forecast."""
        return self._line.width

    @property
    def country(self) -> str | None:
        return self._line.market.country

    @property
    def as_published(self) -> bool:
        return self._line.as_published

    @property
    def drivers(self) -> tuple[str, ...]:
        return self._line.market.drivers

    @property
    def known_ahead(self) -> tuple[str, ...]:
        return self._line.known_ahead

    @property
    def neighbours(self) -> Mapping[str, Mapping[str, str]]:
        """For each other zone, its own name for each column and the driver that holds it."""
        return self._line.market.neighbours

    @property
    def observed(self) -> tuple[str, ...]:
        """The drivers that a live forecast knows only once they are past, whatever the mode."""
        return self._line.market.observed

    def label(self, column: str) -> str:
        return self._line.market.label(column)

    def unit(self, column: str = PRICE) -> str:
        return self._line.market.unit_of(column)

    def times(self) -> pd.DatetimeIndex:
        """The local start of every interval forecast, origin by origin."""
        return self._line.wall[(self.origins[:, None] + np.arange(self.width)).ravel()]

    def positions(self, offsets: np.ndarray) -> np.ndarray:
        """Track positions at `offsets` from each origin. Those before the data wrap by whole seasons."""
        origins = self.origins[:, None]
        positions = origins + offsets
        first = self._line.place[0]
        if positions.size and positions.min() < first:
            season, known = self.step.seasons[-1], np.maximum(origins - first, 1)
            span = np.where(known >= season, known // season * season, known)
            positions = np.where(positions < first, first + (positions - first) % span, positions)
        return positions

    def take(self, column: str, offsets: np.ndarray) -> np.ndarray:
        """Values at `offsets` from each origin, gaps filled: -1 is the last known interval.

        A driver is NaN until its first value, and beyond the reach of its vintages.
        """
        reach = self.width if column in self.known_ahead else 0
        if offsets.size and offsets.max() >= reach:
            raise LookAheadError(f"{self.label(column)} was not known that early.")
        if (
            reach
            and column in self._line.market.vintages
            and not (self.horizon.day_ahead or self.as_published)
        ):
            return self._line.vintage_values(column, self.origins, self.positions(offsets))
        return self._line.filled(column).take(self.positions(offsets), self.origins[:, None] + reach)

    def recent(self, column: str, length: int) -> np.ndarray:
        """The `length` values before each origin, oldest first."""
        return self.take(column, np.arange(-length, 0))

    def ahead(self, column: str) -> np.ndarray:
        """A known-ahead driver over each horizon."""
        return self.take(column, np.arange(self.width))

    def same_time(self, lag: int) -> np.ndarray:
        """Offsets of the intervals `lag` steps before those forecast, by the local clock.

        Where that interval is still to come, the offset goes back by further multiples of `lag`.
        """
        leads = np.arange(self.width)
        back = (leads // lag + 1) * lag
        clock, origins = self._line.clock, self.origins[:, None]
        targets = origins + leads
        shift = clock[targets] - clock[np.maximum(targets - back, 0)] - np.minimum(back, targets)
        return np.minimum(leads - back + (shift if lag >= self.step.per_day else 0 * shift), -1)

    def series(self, column: str = PRICE) -> np.ndarray:
        """Everything before the first origin, gaps filled, oldest first."""
        first = int(self.origins.min())
        return self._line.filled(column).take(np.arange(self._line.place[0], first), first)

    def earlier(self, skip: int = 0) -> History:
        """All origins, from `skip` steps into the data, whose horizon had ended by the first origin here."""
        first, stride = int(self.origins.min()), self._line.stride
        start = -(-(max(skip, 1) + int(self._line.place[0])) // stride) * stride
        return History(self._line, np.arange(start, first - self.width + 1, stride), first)

    def outcome(self) -> History:
        """The view from the end of each horizon, from which training targets are read."""
        if len(self) and self.origins.max() + self.width > self._settled_before:
            raise LookAheadError("The outcome of this forecast was not known yet.")
        return History(self._line, self.origins + self.width)

    def whole(self, column: str = PRICE) -> np.ndarray:
        """The entire series, future included, to be indexed by `positions`. Only as published."""
        if not self.as_published:
            raise LookAheadError("A live model cannot see the whole series.")
        values = self._line.filled(column).final[: self._line.next_origin + self.width]
        return pd.Series(values).bfill().to_numpy()
