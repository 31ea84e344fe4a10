"""Gaps, spikes and unpublished days in the price."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from epfcore.checks.wording import count_of
from epfcore.market import PRICE, Market

SPIKE_SIZE, SPIKE_DAYS = 6, 30
"""A spike lies so many robust standard deviations from the median of the days around it."""


def gaps(market: Market) -> pd.DataFrame:
    """The `first` and `last` interval, and the count of `steps`, of each stretch without a price."""
    price = market.priced[PRICE]
    edges = np.flatnonzero(np.diff(price.isna().to_numpy(), prepend=False))
    starts, stops = edges[::2], edges[1::2]
    return pd.DataFrame(
        {"first": price.index[starts], "last": price.index[stops - 1], "steps": stops - starts}
    )


def spikes(market: Market) -> pd.Series:
    price = market.price.dropna()
    blocks = np.arange(len(price)) // max(market.step.steps_in(SPIKE_DAYS), 36)
    blocks = np.minimum(blocks, max(0, blocks[-1] - 1))  # the last may be too short to stand alone
    distance = (price - price.groupby(blocks).transform("median")).abs()
    usual = distance.groupby(blocks).quantile(0.75).to_numpy()[blocks] / 1.15
    return price[(distance > SPIKE_SIZE * usual) & (usual > 0)]


def unpublished(market: Market) -> pd.DatetimeIndex:
    """Whole last days of zeros, which some exports put where prices are still to come."""
    price = market.price.dropna()
    real = np.flatnonzero(price.to_numpy() != 0)
    if not len(real) or not (market.step.intraday or len(real) > 0.9 * len(price)):
        return price.index[:0]
    tail = price.index[real[-1] :]
    zeros = tail[tail.date != tail[0].date()]
    return zeros if len(zeros) >= 0.9 * market.step.per_day else zeros[:0]


def without_unpublished(market: Market) -> Market:
    frame = market.frame.copy()
    frame.loc[unpublished(market), PRICE] = np.nan
    return replace(market, frame=frame.loc[: frame.last_valid_index()])


def gap_note(market: Market) -> str | None:
    missing = gaps(market)
    if missing.empty:
        return None
    longest, step = missing.loc[missing["steps"].idxmax()], market.step
    which = f"in {len(missing):,} gaps; the longest is {step.span(longest['steps'])} " * (len(missing) > 1)
    count = count_of(missing["steps"].sum(), step.noun)
    return f"No price for {count} {which}from {step.format(longest['first'])}."


def unpublished_note(market: Market) -> str | None:
    if not len(zeros := unpublished(market)):
        return None
    return (
        f"Every price from {market.step.format(zeros[0])} is zero, which looks unpublished. "
        "Drop those rows, as the Data page offers, unless the zeros are real."
    )
