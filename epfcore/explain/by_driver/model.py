"""The `Explainable` whose inputs are the players."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.replay import Replay
from epfcore.evaluate.rolling import inputs_of
from epfcore.explain.by_driver.cast import players_of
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
from epfcore.explain.by_driver.zones import Zone
from epfcore.explain.memory import remembered
from epfcore.features.inputs import Input, groups_read
from epfcore.market import PRICE
from epfcore.market.imagined import Imagined
from epfcore.models.explainable import Explainable

Against = Literal["yesterday", "typical"]
"""What a forecast is set against. For N steps, "yesterday" is the last interval with a price."""
_MOST_FORECASTS, _BACKGROUND_ROWS = 4000, 120
_MOST_ZONES, _ZONE_SHARE, _ZONE_TRIALS = 5, 0.04, 90
_WHOLE_SERIES = 50
"""How much dearer a row is as published, where each takes the entire series apart anew."""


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


def _read(replay: Replay, origin: int) -> tuple[Imagined, Mapping[Input, np.ndarray]]:
    """What the model asks of the past for one origin, and the inputs that it makes of that."""
    probe = Imagined(replay.line, np.array([origin]))
    return probe, inputs_of(replay.fits.model, probe).blocks


@remembered
def zones_that_matter(replay: Replay, /) -> tuple[str, ...]:
    """The neighbours whose change on the day before moves a sample of forecasts most, largest first."""
    if not (neighbours := replay.market.neighbours):
        return ()
    origins = _sample(_tested(replay, ""), max(3, _ZONE_TRIALS // len(neighbours)))
    stage = Stage(replay, players_of(replay.line, _read(replay, origins[0])[0].asked, 0))
    zones = {
        n: replay.market.zone_of[p.columns[0]] for n, p in enumerate(stage.players) if isinstance(p, Zone)
    }
    rows = np.tile(stage.rows(origins), (1 + len(zones), 1, 1))
    for tried, index in zip(rows[1:], zones, strict=True):
        stage.numbers(tried, index)[FORM] = REPEATED
    prices = stage.forecasts(rows.reshape(-1, rows.shape[2]), "").reshape(len(rows), -1)
    sizes = pd.Series(np.abs(prices[1:] - prices[0]).mean(axis=1), list(zones.values()), float)
    return tuple(sizes[sizes > _ZONE_SHARE * sizes.sum()].nlargest(_MOST_ZONES).index)


def _stage(replay: Replay, origin: int, part: str, opened: str) -> tuple[Stage, float]:
    """With the players that the part reads, and roughly what it costs to rebuild one origin's inputs."""
    line, uses = replay.line, replay.fits.fit_at(origin).walk()[part].uses
    probe, blocks = _read(replay, origin)
    read = [column for column in probe.asked if column != PRICE]
    if part and all(item in blocks for item in uses):  # what was asked for was asked for all parts together
        groups = groups_read(uses)
        read = [
            column for column in read if line.market.label(column) in groups or column in line.market.zone_of
        ]
    cost = 300 + 0.1 * sum(probe.asked.values()) + 0.5 * sum(block.size for block in blocks.values())
    cost *= _WHOLE_SERIES if replay.fits.plan.as_published else 1
    players = players_of(line, read, probe.asked.get(PRICE, 1), zones_that_matter(replay), opened)
    return Stage(replay, players), cost


def _tested(replay: Replay, part: str) -> np.ndarray:
    """The test period's origins whose fit had the part; of very many, a sample."""
    fits = replay.fits
    origins = fits.origins[(fits.origins >= fits.schedule.test) & (fits.origins < fits.schedule.end)]
    origins = origins[~np.isnan(replay.stored(origins, part)[:, 0])]
    return _sample(origins, max(_MOST_FORECASTS // replay.line.width, 750))


def _sample(origins: np.ndarray, count: int) -> np.ndarray:
    return np.sort(np.random.default_rng(0).permutation(origins)[:count])


def by_driver(replay: Replay, part: str = "", *chosen: int, opened: str = "") -> ByDriver:
    """The forecasts from the `chosen` origins, or else the test's, of a model or the part at a path.

    The neighbour that is `opened` has a player for each of its drivers.
    """
    if opened and opened not in replay.market.neighbours:
        choice = ", ".join(replay.market.neighbours) or "none; train with neighbours first"
        raise SpotlensError(f"This run has no neighbour '{opened}'. It has: {choice}.")
    fits, line = replay.fits, replay.line
    origins = np.array(chosen) if chosen else _tested(replay, part)
    stage, cost = _stage(replay, first := int(origins[0]), part, opened)
    whole, earlier = fits.fit_at(first), fits.origins[fits.origins < first]
    last_year = max(line.market.step.steps_in(365) // fits.schedule.stride, 36)
    background = stage.rows(_sample(earlier[-last_year:], _BACKGROUND_ROWS))
    background[np.isnan(replay.stored(background[:, ORIGIN].astype(int), part)[:, 0]), FIT] = first
    row, lead, real = line.intervals(origins)
    fit = whole.walk()[part]
    if of_price := fit.target == whole.target:
        actual = replay.market.price.reindex(line.times[real]).to_numpy()
    else:
        actual = fits.targets[fit.target][np.searchsorted(fits.origins, origins)[row], lead]
    inputs = (*(player.item for player in stage.players), stage.dates.item)
    return ByDriver(
        part or fits.name,
        replay.market.unit,
        inputs,
        (NUMBERS,) * len(inputs),
        lambda rows: stage.forecasts(rows, part).mean(axis=1),
        stage.rows(origins),
        line.times[real],
        actual,
        background,
        cost=cost + line.width * fit.cost,
        stage=stage,
        part=part,
        of_price=of_price,
    )
