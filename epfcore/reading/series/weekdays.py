"""Markets that have prices from Monday to Friday only."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from epfcore.market import Market
from epfcore.market.step import FRIDAY

_LEAST_DAYS, _LEAST_WEEKDAYS = 14, 4


def rests_at_weekends(market: Market) -> bool:
    if market.step.days > 1:
        return False
    priced = market.price.dropna().index.tz_localize(None)
    days = set(priced.weekday.unique())
    if max(days) > FRIDAY or len(days) < _LEAST_WEEKDAYS or (priced[-1] - priced[0]).days < _LEAST_DAYS:
        return False
    wall = market.index.tz_localize(None)
    changes = np.flatnonzero(np.diff(wall.asi8 - market.index.asi8)) + 1
    return bool((wall[changes].weekday > FRIDAY).all())  # else a weekday has 23 or 25 hours


def on_weekdays(market: Market) -> Market:
    """Without Saturdays and Sundays, so that they are no gaps and Monday follows Friday."""
    step = replace(market.step, weekdays=True)
    index = step.axis(market.index[0], market.index[-1]).as_unit(market.index.unit)
    return replace(market, frame=market.frame.reindex(index.rename(market.index.name)), step=step)


def on_all_days(market: Market) -> Market:
    """With blank weekends, for lining up with other series."""
    if not market.step.weekdays:
        return market
    step = replace(market.step, weekdays=False)
    return replace(market, frame=market.frame.asfreq(step.freq), step=step)
