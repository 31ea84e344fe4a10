"""What a forecast would have been made from, had some values been different."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from epfcore.market.history import History
from epfcore.market.market import PRICE


@dataclass(frozen=True, eq=False)
class Imagined(History):
    """A `History` in which each row has its own changes, so an origin may stand in it many times."""

    changes: Mapping[str, np.ndarray] = field(default_factory=dict)
    """For each column, (rows, values) that end with the horizon. NaN leaves a value as it was."""
    calendar: np.ndarray | None = None
    """The local times to give for the intervals forecast, as (rows, leads)."""
    asked: dict[str, int] = field(default_factory=dict)
    """How many steps back each column has been read so far."""
    _own: object = field(default_factory=object, init=False)

    def __getitem__(self, rows: slice | np.ndarray) -> Imagined:
        return replace(
            self,
            origins=self.origins[rows],
            changes={column: values[rows] for column, values in self.changes.items()},
            calendar=None if self.calendar is None else self.calendar[rows],
        )

    @property
    def identity(self) -> object:
        """What is worked out from these values must never be taken for the real ones."""
        return self._own

    def times(self) -> pd.DatetimeIndex:
        return super().times() if self.calendar is None else pd.DatetimeIndex(self.calendar.ravel())

    def take(self, column: str, offsets: np.ndarray) -> np.ndarray:
        original = super().take(column, offsets)
        self.asked[column] = max(self.asked.get(column, 0), -int(offsets.min(initial=0)))
        if (changed := self.changes.get(column)) is None:
            return original
        places = offsets + changed.shape[1] - self.width
        inside = np.maximum(places, 0)
        found = changed[:, inside] if offsets.ndim == 1 else np.take_along_axis(changed, inside, axis=1)
        return np.where((places < 0) | np.isnan(found), original, found)

    def whole(self, column: str = PRICE) -> np.ndarray:
        """With the first row's changes: there is one whole series, so such models get a row at a time."""
        values = super().whole(column).copy()
        self.asked[column] = len(values)
        if (changed := self.changes.get(column)) is not None:
            places = self.origins[0] + np.arange(self.width - changed.shape[1], self.width)
            given = (places >= 0) & ~np.isnan(changed[0])
            values[places[given]] = changed[0, given]
        return values
