"""Judging a column against its own history."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.checks import repeats
from epfcore.checks.doubt import Doubt
from epfcore.checks.levels import levels
from epfcore.checks.limits import latest_limits
from epfcore.market import PRICE, Market

_FEW_VALUES = 12
"""A driver with no more values than this is a flag or a category, which may stand still or jump."""


def _day_starts(market: Market) -> np.ndarray:
    if not market.step.intraday:
        return np.arange(len(market.index))
    days = market.index.tz_localize(None).normalize().asi8
    return np.flatnonzero(np.diff(days, prepend=days[0] - 1))


def _standing(market: Market, values: np.ndarray, starts: np.ndarray, is_price: bool) -> np.ndarray:
    found = repeats.stuck(values, starts, market.step, is_price)
    if is_price and found.any():
        limits = latest_limits(market)
        found &= ~np.isin(values, [limits.floor[0], limits.cap[0]])
    return found


def doubts_about(market: Market, column: str) -> list[Doubt]:
    """What looks wrong anywhere in a column. Each day is judged by those before it."""
    series, step = market.frame[column], market.step
    is_price = column == PRICE or column in market.neighbour_prices
    values, starts = series.to_numpy(float, copy=True), _day_starts(market)
    kinds, usual = np.where(repeats.markers(values, is_price), "marker", ""), np.full(len(values), np.nan)
    values[kinds != ""] = np.nan
    if series.nunique() > _FEW_VALUES:
        if step.intraday:
            kinds[repeats.copied(values, starts, step)] = "copied"
            kinds[_standing(market, values, starts, is_price)] = "stuck"
        faults, usual = levels(np.where(kinds == "stuck", np.nan, values), starts, step.per_day, is_price)
        kinds = np.where(faults == "", kinds, faults)
    return [
        Doubt(column, kind, series[kinds == kind], pd.Series(usual, series.index)[kinds == kind])
        for kind in pd.unique(kinds[kinds != ""])
    ]
