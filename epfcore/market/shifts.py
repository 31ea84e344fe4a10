"""When a neighbour's values are known, where its day or its step is not the market's."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.market.gaps import Filled
from epfcore.market.market import Market


def _in_its_next_day(wall: pd.DatetimeIndex, ours: str, theirs: str) -> np.ndarray:
    first_pass = np.ones(len(wall), bool)
    instants = wall.tz_localize(ours, ambiguous=first_pass, nonexistent="shift_forward")
    return np.asarray(instants.tz_convert(theirs).tz_localize(None).normalize() > wall.normalize())


def _waiting(market: Market, column: str, wall: pd.DatetimeIndex, day_ahead: bool) -> np.ndarray:
    """Whether each position's value is unknown for as long as the next position's is."""
    zone, minutes = market.neighbour_clocks.get(market.zone_of.get(column, ""), ("", 0))
    step = market.step
    if day_ahead and zone and market.timezone and zone != market.timezone:
        return _in_its_next_day(wall, market.timezone, zone)
    if not day_ahead and step.intraday and minutes > step.minutes and column not in market.known_ahead:
        return np.asarray((wall.hour * 60 + wall.minute + step.minutes) % minutes > 0)
    return np.zeros(len(wall), bool)


def held_back(filled: Filled, market: Market, column: str, wall: pd.DatetimeIndex, day_ahead: bool) -> Filled:
    """A neighbour's column in which the last known value stands in for those that come out later.

    East of the market, the end of our day is the start of the neighbour's next, whose prices and forecasts
    come a day later. And an hourly price is not known after the hour's first quarter.
    """
    waiting = _waiting(market, column, wall, day_ahead)
    if not waiting.any():
        return filled
    positions = np.arange(len(wall))
    released = np.minimum.accumulate(np.where(waiting, len(wall), positions)[::-1])[::-1]
    before = np.maximum.accumulate(np.where(waiting, -1, positions))
    stand_in = np.where(before >= 0, filled.provisional[before], np.nan)
    return Filled(stand_in, filled.final, np.append(released, len(wall))[filled.settled])
