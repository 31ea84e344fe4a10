"""The products that a day is traded in: base, peak and off-peak, and its spread."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.market import Market

BASE, PEAK, OFF_PEAK, SPREAD = "base", "peak", "off-peak", "spread"
SPREAD_HOURS = 2
_BY_PLACE = {"US": (7, 23), "CA": (7, 23), "AU": (7, 22), "GB": (7, 19)}
_BY_PLACE |= {
    "America": (7, 23),
    "Australia": (7, 22),
    "Europe/London": (7, 19),
    "America/Los_Angeles": (6, 22),
}
_BY_PLACE |= {"America/Chicago": (6, 22)}


@dataclass(frozen=True)
class Peak:
    """The local hours from `start` up to `end`, on weekdays unless `daily`."""

    start: int = 8
    end: int = 20
    daily: bool = False

    @classmethod
    def parse(cls, text: str) -> Peak:
        """Read "8-20", or "8-20 daily" for weekends too."""
        found = re.fullmatch(r"(\d\d?)(?::00)?\s*[-–]\s*(\d\d?)(?::00)?[\s,/]*(daily)?", text.strip().lower())
        if not found or not 0 <= int(found[1]) < int(found[2]) <= 24:
            raise SpotlensError(
                f"'{text}' is not a peak. Give its start and end like 8-20, or 8-20 daily for weekends too."
            )
        return cls(int(found[1]), int(found[2]), bool(found[3]))

    @classmethod
    def of(cls, market: Market, chosen: str | None = None) -> Peak:
        """The user's hours, or else the convention where the market is, by default Europe's."""
        if chosen:
            return cls.parse(chosen)
        zone = market.timezone or ""
        places = (zone, (market.country or "")[:2].upper(), "" if market.country else zone.partition("/")[0])
        return cls(*next((_BY_PLACE[place] for place in places if place in _BY_PLACE), (8, 20)))

    def holds(self, times: pd.DatetimeIndex) -> np.ndarray:
        return (times.hour >= self.start) & (times.hour < self.end) & (self.daily | (times.weekday < 5))

    def describe(self) -> str:
        return f"{self.start:02}:00 to {self.end:02}:00" + ("" if self.daily else " on weekdays")

    def __str__(self) -> str:
        return f"{self.start}-{self.end}" + " daily" * self.daily


def block_prices(prices: np.ndarray, peak: np.ndarray, per_hour: float) -> dict[str, np.ndarray]:
    """Each block of one day, from prices of (intervals, cases) and which intervals are `peak`.

    The spread is between the means of the dearest and the cheapest two hours' worth of intervals.
    """
    hours = {BASE: np.ones(len(prices), bool), PEAK: peak, OFF_PEAK: ~peak}
    found = {name: prices[chosen].mean(axis=0) for name, chosen in hours.items() if chosen.any()}
    ordered, count = np.sort(prices, axis=0), max(1, round(SPREAD_HOURS * per_hour))
    return found | {SPREAD: ordered[-count:].mean(axis=0) - ordered[:count].mean(axis=0)}
