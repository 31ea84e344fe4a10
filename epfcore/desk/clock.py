"""The time of day, and how far a market's data lags behind it."""

from __future__ import annotations

from datetime import datetime

import pandas as pd

from epfcore.market import Market


def now() -> datetime:
    return datetime.now().astimezone()


def local(market: Market, time: datetime) -> pd.Timestamp:
    """A moment on the market's wall clock or, if its zone is not known, on this computer's."""
    return pd.Timestamp(time.astimezone(market.index.tz)).tz_localize(None)


def days_behind(market: Market) -> int:
    """The days without prices from the last one through today."""
    last, today = market.priced.index[-1].date(), local(market, now()).date()
    days = pd.date_range(last, today, freq="B" if market.step.weekdays else "D")
    return max(len(days) - 1, 0)


def has_passed(market: Market, start: pd.Timestamp, at: datetime | None = None) -> bool:
    """Whether the interval that begins at `start` is over."""
    end = market.step.axis(start, count=2)[1]
    return bool(end.tz_localize(None) <= local(market, at or now()))


def words(market: Market, time: datetime) -> str:
    return f"{local(market, time):%a %d %b, %H:%M}"
