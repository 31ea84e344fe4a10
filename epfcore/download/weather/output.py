"""Wind and solar output, learnt from the weather forecasts and from the market's own past output.

Wind is a weighted sum of a power curve at each point, onshore and offshore together. Solar is a weighted sum
of each point's radiation, with a factor for each hour of the day. The weights are not negative.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from epfcore.features.fundamentals import guess_roles
from epfcore.market import Market

WINDOW_DAYS, LEAST_DAYS = 60, 14
"""A short window follows new capacity and the height of the sun."""
LAG_DAYS = 2
"""A fit uses output up to so many days before its morning, since metered values take time to come."""
REACH_DAYS = WINDOW_DAYS + LAG_DAYS + 14
"""How long before a delivery day the oldest value behind its output may lie."""
_HALF_POWER, _STEEPNESS = 8.0, 1.7
"""A region's power curve, in m/s. It is gentler than one turbine's."""
_NOT_OUTPUT = re.compile(r"speed|radia|direction|gust|price|share|curtail|error|m/s|km/h|w/m|%", re.I)


def output_columns(market: Market, role: str) -> list[str]:
    """The drivers that add up to the zone's wind or solar output. Late ones most need a stand-in."""
    own = [
        name
        for name, guessed in guess_roles(market).items()
        if guessed == role
        and name not in market.zone_of
        and not _NOT_OUTPUT.search(f"{name} {market.unit_of(name)}")
        and market.frame[name].notna().any()
    ]
    for group in (market.late, market.known_ahead, market.observed):
        if alike := [name for name in own if name in group]:
            land, sea = ([n for n in alike if re.search(f"{side}.?shore", n, re.I)] for side in ("on", "off"))
            whole = [name for name in alike if name not in (*land, *sea)]
            return whole[:1] or [*land[:1], *sea[:1]]
    return []


def wind_terms(speeds: pd.DataFrame) -> pd.DataFrame:
    """Each point's share of full power, and a constant for the wind that blows elsewhere."""
    shares = 1 / (1 + np.exp((_HALF_POWER - speeds) / _STEEPNESS))
    return shares.assign(elsewhere=1.0)


def solar_terms(radiation: pd.DataFrame) -> pd.DataFrame:
    """Each point's radiation, and their mean in each hour of the day, since panels are tilted."""
    hours, mean = radiation.index.tz_convert("UTC").hour, radiation.mean(axis=1, skipna=False)
    return radiation.assign(**{f"hour {hour}": mean * (hours == hour) for hour in range(24)})


def learn(terms: Mapping[int, pd.DataFrame], output: pd.Series, per_day: int) -> dict[int, pd.Series]:
    """Output by days before delivery. Each morning uses the weights of the Monday before, or its own."""
    from scipy.optimize import nnls

    days = output.index.tz_localize(None).to_numpy("datetime64[D]").astype(int)
    arrays, y = {day: table.to_numpy(float) for day, table in terms.items()}, output.to_numpy(float)
    usable = np.isfinite(arrays[1]).all(axis=1) & np.isfinite(y)
    mondays = {day: days - day - (days - day + 3) % 7 for day in terms}  # day 0 was a Thursday
    learnt = {day: np.full(len(y), np.nan) for day in terms}
    for monday in np.unique(list(mondays.values())):
        past = usable & (days <= monday - LAG_DAYS) & (days > monday - LAG_DAYS - WINDOW_DAYS)
        if past.sum() < LEAST_DAYS * per_day:
            continue
        x = arrays[1][past]
        weights = nnls(x, y[past], maxiter=100 * x.shape[1])[0]
        for day, values in learnt.items():
            rows = mondays[day] == monday
            values[rows] = arrays[day][rows] @ weights
    return {day: pd.Series(values, output.index) for day, values in learnt.items()}
