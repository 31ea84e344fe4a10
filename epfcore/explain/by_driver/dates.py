"""The calendar as a player: which day a forecast takes itself to be for."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from epfcore.features.calendar import HOLIDAY, MONTH, WEEKDAY, calendar_inputs
from epfcore.features.inputs import CALENDAR
from epfcore.market import Timeline

_MIDWEEK, _LOOK_BACK = (1, 2, 3), 28


class Dates:
    """It is read as the weekday or, for steps over a day, the month. An *anchor* lends an origin its date."""

    def __init__(self, line: Timeline) -> None:
        self.line, self.step = line, line.market.step
        self.item = replace(WEEKDAY if self.step.days <= 1 else MONTH, name=CALENDAR)
        self._wall = line.wall.to_numpy()

    def times(self, origins: np.ndarray, anchors: np.ndarray, repeated: np.ndarray) -> np.ndarray:
        """(rows, leads). Where `repeated`, the clock stands still: the day, or the interval, just before."""
        line, leads = self.line, np.arange(self.line.width)
        if self.step.intraday:  # whole days, which keeps the time of day across a change of the clocks
            days = np.rint((anchors - origins) / self.step.per_day).astype(int)
            times = self._wall[origins[:, None] + leads] + days[:, None] * np.timedelta64(1, "D")
        else:
            times = self._wall[anchors[:, None] + leads]
        before = leads - line.width if line.horizon.day_ahead else 0 * leads - 1
        return np.where(repeated[:, None], self._wall[origins[:, None] + before], times)

    def readings(self, times: np.ndarray) -> np.ndarray:
        stamps = pd.DatetimeIndex(times.ravel())
        return np.reshape(stamps.weekday if self.step.days <= 1 else stamps.month - 1, times.shape) * 1.0

    def _earlier(self, origins: np.ndarray, count: int) -> np.ndarray:
        """Each origin and the same time on the days, or in the steps, before it: (rows, count)."""
        back = np.arange(count) * self.step.per_day
        return np.where(origins[:, None] >= back, origins[:, None] - back, origins[:, None])

    def anchors_for(self, origins: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """The latest day that is the wanted weekday, or the like for a month."""
        earlier = self._earlier(origins, 7 if self.step.days <= 1 else self.step.seasons[0])
        apart = np.abs(self.readings(self._wall[earlier]) - np.rint(levels)[:, None])
        return earlier[np.arange(len(origins)), apart.argmin(axis=1)]

    @cached_property
    def _flags(self) -> pd.DataFrame:
        """For each day, the calendar's yes-or-no inputs."""
        origins = np.arange(0, len(self._wall) - self.line.width, self.step.per_day)
        blocks = calendar_inputs(self.line.history(origins), yearly=False)
        flags = {item.name: block[:, 0, 0] > 0 for item, block in blocks.items() if len(item.levels) == 2}
        table = pd.DataFrame(flags, self.line.wall[origins].normalize())
        return table[~table.index.duplicated()]

    def ordinary(self, origins: np.ndarray) -> np.ndarray:
        """The latest plain midweek day. Of longer steps, the last year's nearest to its median price."""
        if self.step.days > 1:
            earlier = np.maximum(self._earlier(origins, self.step.seasons[0] + 1)[:, 1:], 0)
            prices = self.line.filled("price").provisional[earlier]
            unusual = np.abs(prices - np.median(prices, axis=1, keepdims=True))
        else:
            earlier = self._earlier(origins, _LOOK_BACK)
            days = pd.DatetimeIndex(self._wall[earlier].ravel()).normalize()
            flagged = self._flags.any(axis=1).reindex(days, fill_value=True).to_numpy()
            unusual = (flagged | ~days.weekday.isin(_MIDWEEK)).reshape(earlier.shape)
        return earlier[np.arange(len(origins)), unusual.argmin(axis=1)]

    def words(self, time: pd.Timestamp, with_clock: bool) -> str:
        """Such as "Saturday", "Monday, a holiday" or "March"."""
        if self.step.days > 1:
            return f"{time:%B}"
        holiday = self._flags[HOLIDAY.name].get(time.normalize(), False)
        return f"{time:%A}" + f" {time:%H:%M}" * with_clock + ", a holiday" * bool(holiday)
