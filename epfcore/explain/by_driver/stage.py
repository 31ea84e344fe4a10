"""Forecasts for rows that say, player by player, how the world differed from what it was.

A row is its origin, the origin whose fit is used, and three numbers for each player, the calendar last: the
*anchor* (the origin whose values it takes), their *form*, and a *change* made to them.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from epfcore.evaluate.replay import Replay
from epfcore.evaluate.rolling import inputs_of
from epfcore.explain.by_driver.dates import Dates
from epfcore.explain.by_driver.players import Player
from epfcore.market import PRICE
from epfcore.market.imagined import Imagined

ORIGIN, FIT, CONTEXT = 0, 1, 2
ANCHOR, FORM, CHANGE, NUMBERS = 0, 1, 2, 3
AS_IT_WAS, REPEATED, TYPICAL = 0, 1, 2
"""The forms: the anchor's own values, those just before them again, or the medians of the weeks before."""
_TYPICAL_DAYS, _TYPICAL_STEPS = 28, 12
_BATCH_VALUES = 1_500_000


class Stage:
    def __init__(self, replay: Replay, players: Sequence[Player]) -> None:
        self.replay, self.line, self.players = replay, replay.line, tuple(players)
        self.dates, self.day = Dates(self.line), self.line.market.step.per_day
        self._typical: dict[tuple[str, int], np.ndarray] = {}

    def rows(self, origins: np.ndarray) -> np.ndarray:
        """The forecasts from `origins` as they were. Those that only trained get the first fit."""
        rows = np.zeros((len(origins), CONTEXT + NUMBERS * (len(self.players) + 1)))
        rows[:, ORIGIN], rows[:, FIT] = origins, np.maximum(origins, self.replay.fits.fits[0][0])
        rows[:, CONTEXT + ANCHOR :: NUMBERS] = origins[:, None]
        return rows

    @property
    def typical_span(self) -> int:
        """How many days, or longer steps, a typical value is the median of."""
        return _TYPICAL_DAYS if self.line.market.step.days <= 1 else _TYPICAL_STEPS

    def typical(self, column: str, origins: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """The median of the last weeks at the time of day of each offset: (rows, offsets)."""
        if fresh := [origin for origin in np.unique(origins) if (column, origin) not in self._typical]:
            values = self.line.history(fresh).recent(column, self.typical_span * self.day)
            days = np.median(values.reshape(len(fresh), -1, self.day), axis=1)
            self._typical.update(((column, origin), day) for origin, day in zip(fresh, days, strict=True))
        return np.array([self._typical[column, origin] for origin in origins])[:, offsets % self.day]

    def _taken(self, player: Player, origins: np.ndarray, form: int) -> np.ndarray:
        if form == TYPICAL:
            return np.stack([self.typical(column, origins, player.offsets) for column in player.columns], 1)
        history, offsets = self.line.history(origins), player.before if form == REPEATED else player.offsets
        return np.stack([history.take(column, offsets) for column in player.columns], axis=1)

    def same_time(self, origins: np.ndarray, anchors: np.ndarray) -> np.ndarray:
        """Values are lent from the same time of day, so that noon's sun never shines at night."""
        days = np.rint((origins - anchors) / self.day).astype(int)
        anchors = origins - days * self.day
        return anchors + self.day * (anchors < 1) - self.day * (anchors > self.line.next_origin)

    def values(self, rows: np.ndarray, index: int, changed: bool = True) -> np.ndarray:
        """A player's values as (rows, columns, steps); NaN before a driver's record begins."""
        player, origins = self.players[index], rows[:, ORIGIN].astype(int)
        anchors, forms, changes = self.numbers(rows, index)
        anchors = self.same_time(origins, anchors)
        values = np.empty((len(rows), len(player.columns), len(player.offsets)))
        for form in np.unique(forms).astype(int):
            values[forms == form] = self._taken(player, anchors[forms == form], form)
        if (lent := anchors != origins).any():
            values[lent] = player.borrowed(values[lent], self._taken(player, origins[lent], AS_IT_WAS))
        if changed and (moved := changes != 0).any():
            values[moved] = player.moved(values[moved], changes[moved])
        return values

    @staticmethod
    def numbers(rows: np.ndarray, index: int) -> np.ndarray:
        """A player's anchors, forms and changes, as a view into `rows`."""
        return rows[:, CONTEXT + NUMBERS * index :][:, :NUMBERS].T

    def times(self, rows: np.ndarray) -> np.ndarray:
        anchors, forms, _ = self.numbers(rows, len(self.players))
        return self.dates.times(rows[:, ORIGIN].astype(int), anchors.astype(int), forms == REPEATED)

    @cached_property
    def _back(self) -> int:
        return -min([0, *(int(player.offsets[0]) for player in self.players)])

    def history(self, rows: np.ndarray) -> Imagined:
        origins, changes = rows[:, ORIGIN].astype(int), {}
        for index, player in enumerate(self.players):
            anchors, forms, moves = self.numbers(rows, index)
            if not (differs := (anchors != origins) | (forms != AS_IT_WAS) | (moves != 0)).any():
                continue
            values, start = self.values(rows[differs], index), self._back + player.offsets[0]
            for number, column in enumerate(player.columns):
                if column not in changes:
                    changes[column] = np.full((len(rows), self._back + self.line.width), np.nan)
                changes[column][differs, start : start + len(player.offsets)] = values[:, number]
        return Imagined(self.line, origins, 0, changes, self.times(rows))

    def forecasts(self, rows: np.ndarray, part: str) -> np.ndarray:
        """(rows, leads), with every input of the model rebuilt. Rows that are alike are worked out once."""
        distinct, which = np.unique(rows, axis=0, return_inverse=True)
        fits, found = self.replay.fits, np.empty((len(distinct), self.line.width))
        size = 1 if fits.plan.as_published else max(8, _BATCH_VALUES // (28 * 13 * self.day))
        for start in range(0, len(distinct), size):
            batch = distinct[start : start + size]
            history = self.history(batch)
            inputs = inputs_of(fits.model, history)
            in_force = np.searchsorted([origin for origin, _ in fits.fits], batch[:, FIT], side="right") - 1
            for number in np.unique(in_force):
                at = np.flatnonzero(in_force == number)
                found[start + at] = self.replay.forecast_by(
                    fits.fits[number][1], part, inputs.origins(at), history.origins[at]
                )
        return found[which.ravel()]

    def starts(self, rows: np.ndarray, form: int) -> np.ndarray:
        """The prices that a trader would start from, as (rows, leads): the last ones, or typical ones."""
        origins, leads = rows[:, ORIGIN].astype(int), np.arange(self.line.width)
        if form == TYPICAL:
            return self.typical(PRICE, origins, leads)
        offsets = leads - self.line.width if self.line.horizon.day_ahead else 0 * leads - 1
        return self.line.history(origins).take(PRICE, offsets)
