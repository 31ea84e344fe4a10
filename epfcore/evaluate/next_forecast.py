"""Carrying a model on to the horizon after the last price."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.later import Mornings
from epfcore.evaluate.replay import Replay
from epfcore.features.inputs import groups_read
from epfcore.market import Horizon, Market, Timeline
from epfcore.progress import Progress, silent


def next_times(market: Market, horizon: Horizon) -> pd.DatetimeIndex:
    """The intervals of the horizon after the last price; of several days, those of the first."""
    line = Timeline(market, horizon)
    return line.times[line.intervals(np.array([line.next_origin]))[2]]


def missing_drivers(market: Market, horizon: Horizon) -> list[str]:
    """The known-ahead drivers that lack more of the next horizon than a short gap."""
    times = next_times(market, horizon)
    return [name for name in market.known_ahead if market.freshest(name).reindex(times).isna().mean() > 0.1]


def _require_live(replay: Replay) -> None:
    if replay.fits.plan.as_published:
        raise SpotlensError(
            "This run is as published: its models saw later prices, so they cannot forecast tomorrow. "
            "Train them live."
        )


def lacking_drivers(replay: Replay) -> list[str]:
    """The drivers that this model needs for the next horizon, and the market does not have for it."""
    used = groups_read(replay.fits.fits[-1][1].uses)
    missing = missing_drivers(replay.market, replay.line.horizon)
    return [column for column in missing if replay.market.label(column) in used]


def next_table(replay: Replay, progress: Progress = silent) -> pd.DataFrame:
    """The horizon after the last price: time, forecast and the quantiles."""
    _require_live(replay)
    if missing := [replay.market.label(column) for column in lacking_drivers(replay)]:
        first = replay.market.step.format(next_times(replay.market, replay.line.horizon)[0])
        raise SpotlensError(
            f"The forecast from {first} needs {', '.join(missing)}, which the data lacks for that time. "
            "Add those values, or forecast without them."
        )
    replay.reach_next(progress)
    table = replay.fits.table(replay.line, np.array([len(replay.fits.origins) - 1]))
    return table.drop(columns=["origin", "actual"])


def later_days(replay: Replay) -> list[pd.DataFrame]:
    """A table like `next_table` for each further day of the horizon."""
    replay.reach_next(silent)
    last, days = np.array([len(replay.fits.origins) - 1]), range(2, replay.line.horizon.days + 1)
    return [replay.fits.table(replay.line, last, day).drop(columns=["origin", "actual"]) for day in days]


def later_notes(replay: Replay) -> list[str]:
    """Which drivers do not reach those days."""
    if not replay.fits.later:
        return []
    return list(Mornings.of(replay.fits, replay.line, np.array([replay.line.next_origin])).notes())


def extended(replay: Replay, newer: Market, progress: Progress = silent) -> Replay:
    """The same model carried on through a market with newer rows."""
    _require_live(replay)
    lacks = [column for column in replay.fits.drivers if column not in newer.drivers]
    if newer.step != replay.market.step or lacks:
        change = (
            f"lacks {', '.join(lacks)}" if lacks else f"has a step of {newer.step}, not {replay.market.step}"
        )
        raise SpotlensError(f"The newer data {change}. Train a new run on it.")
    carried = Replay(newer, replay.fits)
    carried.reach_next(progress, anew=True)
    return carried
