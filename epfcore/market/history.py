"""What was known when a forecast was made.

A model asks for values by their *offsets* from the origin: -1 is the last interval with a price, and 0 is
the first that is forecast. Offsets are (offsets,) if all origins share them, or else (origins, offsets).
`Timeline` explains origins, leads and the track.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epfcore.errors import LookAheadError
from epfcore.market.horizon import Horizon
from epfcore.market.market import PRICE
from epfcore.market.step import Step

if TYPE_CHECKING:
    from epfcore.market.timeline import Timeline


@dataclass(frozen=True, eq=False)
class History:
    """The view from each of several origins. Row i of every answer holds only what origin i knew."""

    _line: Timeline
    origins: np.ndarray
    _settled_before: int = 0
    """Horizons that end by this position may be looked at, as training targets."""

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
        """The local start of every interval forecast: (origins, leads), flattened."""
        return self._line.wall[(self.origins[:, None] + np.arange(self.width)).ravel()]

    def positions(self, offsets: np.ndarray) -> np.ndarray:
        """Track positions, as (origins, offsets). Those before the data wrap into it by whole seasons."""
        origins = self.origins[:, None]
        positions = origins + offsets
        start = self._line.place[0]
        if not positions.size or positions.min() >= start:
            return positions
        season = self.step.seasons[-1]
        known = np.maximum(origins - start, 1)
        cycle = np.where(known >= season, known // season * season, known)
        wrapped = start + (positions - start) % cycle
        return np.where(positions < start, wrapped, positions)

    def take(self, column: str, offsets: np.ndarray) -> np.ndarray:
        """Values with their gaps filled, as (origins, offsets).

        A driver is NaN until its first value, and beyond the reach of its vintages.
        """
        known_ahead = column in self.known_ahead
        first_unknown = self.width if known_ahead else 0
        if offsets.size and offsets.max() >= first_unknown:
            raise LookAheadError(f"{self.label(column)} was not known that early.")
        positions = self.positions(offsets)
        freshest_is_out = self.horizon.day_ahead or self.as_published
        if known_ahead and column in self._line.market.vintages and not freshest_is_out:
            return self._line.vintage_values(column, self.origins, positions)
        return self._line.filled(column).take(positions, self.origins[:, None] + first_unknown)

    def recent(self, column: str, length: int) -> np.ndarray:
        """The values before each origin, oldest first, as (origins, length)."""
        return self.take(column, np.arange(-length, 0))

    def ahead(self, column: str) -> np.ndarray:
        """A known-ahead driver over each horizon, as (origins, leads)."""
        return self.take(column, np.arange(self.width))

    def same_time(self, lag: int) -> np.ndarray:
        """Offsets of the intervals `lag` steps before those forecast, by the clock, as (origins, leads).

        Where that interval is still to come, the offset goes back by further multiples of `lag`.
        """
        leads = np.arange(self.width)
        steps_back = (leads // lag + 1) * lag
        offsets = np.tile(leads - steps_back, (len(self), 1))
        if lag >= self.step.per_day:  # the clocks may have changed in between
            now = self.origins[:, None] + leads
            then = np.maximum(now - steps_back, 0)
            clock_steps = self._line.clock[now] - self._line.clock[then]
            offsets += clock_steps - (now - then)
        return np.minimum(offsets, -1)

    def series(self, column: str = PRICE) -> np.ndarray:
        """Everything before the first origin, gaps filled, oldest first, as one row."""
        first_origin = int(self.origins.min())
        positions = np.arange(self._line.place[0], first_origin)
        return self._line.filled(column).take(positions, first_origin)

    def earlier(self, skip: int = 0) -> History:
        """All origins, from `skip` steps into the data, whose horizon had ended by the first origin here."""
        first_origin, stride = int(self.origins.min()), self._line.stride
        earliest = int(self._line.place[0]) + max(skip, 1)
        latest = first_origin - self.width
        origins = np.arange(ceil(earliest / stride) * stride, latest + 1, stride)
        return History(self._line, origins, _settled_before=first_origin)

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
