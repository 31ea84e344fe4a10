"""Making a `ByDriver` of a backtest: its players, the forecasts to explain, and their background."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.replay import Replay
from epfcore.evaluate.rolling import inputs_of
from epfcore.explain.by_driver.cast import players_of
from epfcore.explain.by_driver.model import ByDriver
from epfcore.explain.by_driver.stage import (
    FIT,
    FORM,
    NUMBERS,
    ORIGIN,
    REPEATED,
    Stage,
)
from epfcore.explain.by_driver.zones import Zone
from epfcore.explain.memory import remembered
from epfcore.features.inputs import Input, groups_read
from epfcore.market import PRICE
from epfcore.market.imagined import Imagined

_MOST_FORECASTS, _BACKGROUND_ROWS = 4000, 120
_MOST_ZONES, _ZONE_SHARE, _ZONE_TRIALS = 5, 0.04, 90
_WHOLE_SERIES = 50
"""How much dearer a row is as published, where each takes the entire series apart anew."""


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
    origins = fits.origins[fits.tested]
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
    row, lead, index = line.intervals(origins)
    fit = whole.walk()[part]
    if of_price := fit.target == whole.target:
        actual = replay.market.price.reindex(line.times[index]).to_numpy()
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
        line.times[index],
        actual,
        background,
        cost=cost + line.width * fit.cost,
        stage=stage,
        part=part,
        of_price=of_price,
    )
