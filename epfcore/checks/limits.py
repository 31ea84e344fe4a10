"""The floor and the cap that bound a forecast: set by the user, or learnt from the prices before it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from epfcore.checks.wording import number
from epfcore.market import Market, Step

Limit = float | Literal["auto", "none"]

_MEMORY_DAYS, _MEMORY_STEPS = 365, 60
"""Market rules change, so a price that lies further back than both of these no longer counts."""
_LEAST_HITS, _LEAST_VISITS = 5, 3
"""A visit is a return to the limit after a day or more since the last visit began."""


@dataclass(frozen=True, eq=False)
class Limits:
    """A floor and a cap for each of some origins, infinite where there is none."""

    floor: np.ndarray
    cap: np.ndarray

    def __getitem__(self, rows: slice | np.ndarray) -> Limits:
        return Limits(self.floor[rows], self.cap[rows])

    def clip(self, prices: np.ndarray) -> np.ndarray:
        """`prices` has a row for each origin or, if there is only one origin, any shape."""
        shape = (-1,) + (1,) * (np.ndim(prices) - 1)
        return np.clip(prices, self.floor.reshape(shape), self.cap.reshape(shape))


def _between(places: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    return np.searchsorted(places, stops) - np.searchsorted(places, starts)


def _visits(hits: np.ndarray, per_day: int) -> np.ndarray:
    visits: list[int] = []
    for arrival in hits[np.diff(hits, prepend=-2) > 1]:
        if not visits or arrival - visits[-1] >= per_day:
            visits.append(arrival)
    return np.array(visits)


def _learnt_cap(price: np.ndarray, origins: np.ndarray, step: Step) -> np.ndarray:
    """The highest price before each origin, if it was hit again and again."""
    memory = max(step.steps_in(_MEMORY_DAYS), _MEMORY_STEPS)
    before = pd.Series(np.append(np.nan, price.round(6)))
    highest = before.rolling(memory, min_periods=1).max().to_numpy()[origins]
    counts, cap = before[before.isin(highest)].value_counts(), np.full(len(origins), np.inf)
    for level in counts.index[counts >= _LEAST_HITS]:
        hits = np.flatnonzero(before.to_numpy()[1:] == level)
        often = _between(hits, origins - memory, origins) >= _LEAST_HITS
        often &= _between(_visits(hits, step.per_day), origins - memory, origins) >= _LEAST_VISITS
        cap[often & (highest == level)] = level
    return cap


def limits_at(
    price: np.ndarray, origins: np.ndarray, step: Step, floor: Limit = "auto", cap: Limit = "auto"
) -> Limits:
    """The limits in force at positions of `price`, each from earlier prices alone."""

    def side(sign: int, chosen: Limit) -> np.ndarray:
        if chosen == "auto":
            return sign * _learnt_cap(sign * price, origins, step)
        return np.full(len(origins), sign * np.inf if chosen == "none" else chosen)

    low, high = side(-1, floor), side(1, cap)
    crossed = low >= high  # then a learnt limit gives way
    low[crossed & (floor == "auto")] = -np.inf
    high[crossed & (cap == "auto")] = np.inf
    return Limits(low, high)


def latest_limits(market: Market, floor: Limit = "auto", cap: Limit = "auto") -> Limits:
    """Those of the forecast after the last price."""
    price = market.priced["price"].to_numpy(float)
    return limits_at(price, np.array([len(price)]), market.step, floor, cap)


def _clause(name: str, levels: np.ndarray, unit: str) -> str | None:
    holds = np.isfinite(levels)
    if not holds.any():
        return None
    amount = f"{', then '.join(map(number, pd.unique(levels[holds])))} {unit}".strip()
    return f"a {name} of {amount}" + f" (for {holds.mean():.0%} of the test)" * (not holds.all())


def limit_note(limits: Limits, unit: str, floor: Limit = "auto", cap: Limit = "auto") -> str | None:
    """What bounds the forecasts from some origins, and why."""
    sides = ((_clause("floor", limits.floor, unit), floor), (_clause("cap", limits.cap, unit), cap))
    reasons = {True: "which the price keeps hitting and has not crossed", False: "which you set"}
    bounds = [
        f"{' and '.join(clauses)}, {reason}"
        for learnt, reason in reasons.items()
        if (clauses := [clause for clause, chosen in sides if clause and (chosen == "auto") == learnt])
    ]
    return f"Forecasts and ranges are bounded by {', and by '.join(bounds)}." if bounds else None
