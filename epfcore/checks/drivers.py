"""Drivers that are too good to be true, or not there when they are needed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from epfcore.checks.wording import when
from epfcore.market import PRICE, Market

_GIVEAWAY_SHARE = 0.999
_MUCH = 0.2
"""The share of a period that a driver must miss to be named."""
_LATE_DAYS = 5
"""An observed driver may end so long before the prices: a fuel has no close over Easter."""


def giveaway(market: Market) -> str | None:
    """A warning if the drivers that are marked known ahead add up to the price."""
    rows = market.frame[[PRICE, *market.known_ahead]].dropna(axis=1, how="all").dropna()
    rows = rows.iloc[:: len(rows) // 20_000 + 1]
    price, drivers = rows[PRICE] - rows[PRICE].mean(), rows.iloc[:, 1:] - rows.iloc[:, 1:].mean()
    if drivers.empty or len(rows) < 5 * rows.shape[1] or not price.std() > 0:
        return None
    weights = np.linalg.lstsq(drivers, price)[0]
    if (price - drivers @ weights).var() > (1 - _GIVEAWAY_SHARE) * price.var():
        return None
    parts = drivers.columns[drivers.std() * abs(weights) > 0.01 * price.std()]
    subject = " and ".join(map(market.label, parts)) + (" give" if len(parts) > 1 else " gives")
    return (
        f"{subject} the price away: it follows from them almost exactly. Unless they really are published "
        "before the price, mark them observed, or the scores will be far better than any that can be traded."
    )


def _absence(market: Market, column: str, period: pd.DatetimeIndex, name: str) -> str | None:
    step, values = market.step, market.frame[column]
    last, missing = values.last_valid_index(), period[values[period].isna()]
    if last is None:
        return "has no values, so models leave it out."
    share, late = len(missing) / len(period), int((period > last).sum())
    absent = f"absent from {name}" if share == 1 else f"missing from {share:.0%} of {name}"
    if late == len(period) or late > (step.steps_in(1 if column in market.known_ahead else _LATE_DAYS)):
        fault = f"ends on {step.format(last)}, so it is {absent}"
    elif share >= _MUCH:
        fault = f"is {absent}, {when(missing, step)}"
    else:
        return None
    return (
        f"{fault}. Models get stand-in values there, so their scores do not show what it is worth. "
        "Add its values, or leave it out."
    )


def absences(market: Market, columns: Iterable[str], period: pd.DatetimeIndex, name: str) -> Iterator[str]:
    """A warning for each driver that ends early or misses much of `period`, which is called `name`."""
    for column in columns:
        if len(period) and (fault := _absence(market, column, period, name)):
            yield f"{market.label(column)} {fault}"
