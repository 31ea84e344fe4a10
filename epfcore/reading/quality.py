"""What is odd about a market's data."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from epfcore.market import PRICE, Market
from epfcore.reading.zones import zone_label

SPIKE_SIZE, SPIKE_DAYS = 6, 30
"""A spike lies so many robust standard deviations from the median of the days around it."""
_GIVEAWAY_SHARE = 0.999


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


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def extent(market: Market) -> str:
    first, last = map(market.step.format, market.priced.index[[0, -1]])
    zone = f" ({zone_label(market.timezone)})" if market.timezone else ""
    return (
        f"{count_of(market.price.count(), 'price')} in steps of {market.step}, from {first} to {last}{zone}"
    )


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
