"""The `Explainable` whose inputs are the players."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from epfcore.explain.by_driver.stage import (
    ANCHOR,
    CHANGE,
    CONTEXT,
    FIT,
    FORM,
    NUMBERS,
    ORIGIN,
    REPEATED,
    TYPICAL,
    Stage,
)
from epfcore.models.explainable import Explainable

Against = Literal["yesterday", "typical"]
"""What a forecast is set against. For N steps, "yesterday" is the last interval with a price."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ByDriver(Explainable):
    """A row is a whole forecast, by the fit that made it. A changed player rebuilds all inputs."""

    stage: Stage
    part: str
    of_price: bool
    """Whether it forecasts the price itself, and not a component."""
    _reaches: dict[int, float] = field(default_factory=dict)

    @cached_property
    def owner(self) -> np.ndarray:
        """The columns that say which forecast a row is belong to no input."""
        return np.append([-1] * CONTEXT, np.repeat(np.arange(len(self.inputs)), NUMBERS))

    @property
    def width(self) -> int:
        return self.stage.line.width

    @cached_property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        return self.stage.line.intervals(self.rows[:, ORIGIN].astype(int))[:2]

    def forecasts(self, rows: np.ndarray) -> np.ndarray:
        return self.stage.forecasts(rows, self.part)

    def made(self, rows: np.ndarray) -> np.ndarray:
        origins = rows[:, ORIGIN].astype(int)
        found = self.stage.replay.stored(origins, self.part)
        if (lacking := np.isnan(found[:, 0])).any():
            found[lacking] = self.forecasts(rows[lacking])
        return found

    def _is_calendar(self, index: int) -> bool:
        return index == len(self.stage.players)

    def _known(self, rows: np.ndarray, index: int, changed: bool = True) -> np.ndarray:
        """Before a driver's record begins, its median stands in, as it does for the models."""
        values = self.stage.values(rows, index, changed)
        if np.isnan(values).any():
            usual = self.stage.line.market.frame[list(self.stage.players[index].columns)].median()
            values = np.where(np.isnan(values), usual.to_numpy()[:, None], values)
        return values

    def readings(self, rows: np.ndarray, index: int) -> np.ndarray:
        if self._is_calendar(index):
            return self.stage.dates.readings(self.stage.times(rows))
        return self.stage.players[index].readings(self._known(rows, index))

    def levels(self, rows: np.ndarray, index: int) -> np.ndarray:
        if self._is_calendar(index):
            return self.readings(rows, index)[:, 0]
        return self.stage.players[index].level(self._known(rows, index))

    def values(self, rows: np.ndarray) -> pd.DataFrame:
        """Of a quantity, its mean over the forecast; of sunshine, its peak."""
        return pd.DataFrame({item.name: self.levels(rows, n) for n, item in enumerate(self.inputs)})

    def with_value(self, rows: np.ndarray, index: int, value: float | np.ndarray) -> np.ndarray:
        changed, stage = rows.copy(), self.stage
        origins, levels = rows[:, ORIGIN].astype(int), np.broadcast_to(value, len(rows)).astype(float)
        numbers = stage.numbers(changed, index)
        if self._is_calendar(index):
            numbers[ANCHOR] = stage.dates.anchors_for(origins, levels)
        else:
            wall = stage.line.wall[origins]
            clock = np.asarray(wall.hour * 60 + wall.minute) * stage.day // 1440
            numbers[CHANGE] = stage.players[index].change_to(self._known(rows, index, False), levels, clock)
        return changed

    def with_values(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        for index, column in enumerate(values.T):
            rows = self.with_value(rows, index, column)
        return rows

    def reach(self, index: int) -> float:
        """The 95th percentile of its moves from one horizon to the next. Categories move freely."""
        if self.inputs[index].levels:
            return np.inf
        if index not in self._reaches:
            origins = np.append(self.background[:, ORIGIN], self.rows[:, ORIGIN]).astype(int)
            now, before = (self.stage.rows(np.maximum(origins - back, 1)) for back in (0, self.width))
            moves = np.abs(self.levels(now, index) - self.levels(before, index))
            self._reaches[index] = float(np.quantile(moves, 0.95)) or np.inf
        return self._reaches[index]

    def alike(self, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Forecasts made at the same time of day as `rows`, on the days of `others`."""
        if self.stage.line.stride == self.stage.day:
            return others
        origins = rows[:, ORIGIN].astype(int)
        anchors = self.stage.same_time(origins, others[:, ORIGIN].astype(int))
        anchors = np.where(
            (anchors == origins) & (origins > self.stage.day), origins - self.stage.day, anchors
        )
        found = self.stage.rows(anchors)
        lacking = np.isnan(self.stage.replay.stored(anchors, self.part)[:, :1])
        return np.where(lacking, self.by_fit_of(found, others), found)

    def references(self, rows: np.ndarray, against: Against) -> np.ndarray:
        """The same forecasts, had each player only repeated itself, or had each been typical."""
        found = rows.copy()
        forms, calendar = found[:, CONTEXT + FORM :: NUMBERS], self.stage.numbers(found, len(self.inputs) - 1)
        if against == "typical":
            forms[:, :-1] = TYPICAL
            calendar[ANCHOR] = self.stage.dates.ordinary(rows[:, ORIGIN].astype(int))
        else:
            news = [not np.array_equal(player.before, player.offsets) for player in self.stage.players]
            forms[:, [*news, True]] = REPEATED
        return found

    def starts(self, rows: np.ndarray, against: Against) -> np.ndarray:
        """The prices that go with `references`, as (rows, width)."""
        return self.stage.starts(rows, TYPICAL if against == "typical" else REPEATED)

    def lent(self, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        """`rows` with all the players of `others`."""
        return np.where(self.owner < 0, rows, others)

    def by_fit_of(self, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        """`rows` as the fits of `others` would have forecast them."""
        return np.where(np.arange(rows.shape[1]) == FIT, others, rows)
