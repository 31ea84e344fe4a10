"""Another unit or a flipped sign: each day against the trusted days before it.

For steps of a day or more, a "day" is one step. A doubted day is not trusted, so a fault that lasts is still
found on its tenth day. One that lasts for four weeks is the series' new level.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from epfcore.checks.doubt import Kind

_MEMORY, _NEW_LEVEL, _RECENT = 365, 28, 14
_LEAST_DAYS = 5
_RARE = 0.02
"""The share of trusted days that lies beyond each end of the usual range."""
_LEAST_FACTOR, _MOST_FACTOR = 1.5, 2.5
"""How far beyond its range a driver must be: the first if it is as steady as load, the second for wind."""
_PRICE_FACTOR, _SPIKE_FACTOR = 5.0, 100.0


class Day(NamedTuple):
    peak: float
    """The largest size. Sizes are absolute values."""
    middle: float
    least: float
    mean: float
    low: float
    high: float
    whole: bool


class Past:
    """The trusted days."""

    def __init__(self, intraday: bool) -> None:
        self.intraday = intraday
        self._rows, self.count = np.empty((_MEMORY, len(Day._fields))), 0
        self._means: deque[float] = deque(maxlen=_RECENT)
        self.jump = 0.0
        """The largest change of the mean from one day to the next."""

    def add(self, day: Day) -> None:
        self.jump = max(self.jump, abs(day.mean - self.last)) if self.count else 0.0
        self._rows[self.count % _MEMORY] = day
        self._means.append(day.mean)
        self.count += 1

    @property
    def last(self) -> float:
        return self._means[-1]

    @property
    def usual(self) -> float:
        return sum(self._means) / len(self._means) if self.count else np.nan

    def ends(self) -> tuple[Day, Day, Day, Day]:
        """Each figure's lowest, rarely low, rarely high and highest value."""
        ordered = np.sort(self._rows[: self.count], axis=0)
        rare = int(_RARE * len(ordered))
        lowest, low, high, highest = ordered[[0, rare, -1 - rare, -1]].tolist()
        return Day(*lowest), Day(*low), Day(*high), Day(*highest)


Verdict = tuple[Kind, np.ndarray | bool]
"""A fault, and which of the day's values have it."""


def _or_all(faulty: np.ndarray, values: np.ndarray) -> np.ndarray | bool:
    """Where most of a day is in another unit, so are its small values, such as solar power at dawn."""
    return bool(faulty.sum() >= 0.7 * (np.abs(values) > 0).sum()) or faulty


def _flipped(day: Day, values: np.ndarray, past: Past, lowest: Day, highest: Day) -> Verdict | None:
    """A temperature creeps across zero. A flipped series is there at once."""
    if day.low < 0 <= lowest.low or day.high > 0 >= highest.high:
        wrong = values * past.usual < 0
        if past.intraday and day.whole and day.low * day.high >= 0:
            return "sign", True
        if np.abs(values[wrong]).max(initial=0) > 0.3 * highest.peak:
            return "sign", wrong
    settled = past.count >= _RECENT
    beyond = not lowest.mean <= day.mean <= highest.mean and day.mean * past.usual < 0
    return (
        ("sign", True)
        if day.whole and beyond and settled and abs(day.mean - past.last) > 2 * past.jump
        else None
    )


def _driver_fault(day: Day, values: np.ndarray, past: Past) -> Verdict | None:
    lowest, low, high, highest = past.ends()
    spread = high.peak / low.peak if low.peak else np.inf
    # A few weeks have not shown all that the weather can do.
    factor = min(max(spread**0.5, _LEAST_FACTOR), _MOST_FACTOR) * max(1, 90 / past.count) ** 0.5
    if day.peak > factor * highest.peak * (1 if low.peak else 20):  # outages are zero until they are large
        return "large", day.least > highest.peak or _or_all(np.abs(values) > factor * highest.peak, values)
    if flipped := _flipped(day, values, past, lowest, highest):
        return flipped
    crosses_zero = lowest.low < 0 < highest.high
    if day.whole and day.peak < low.peak / factor**2.5 and (past.intraday or not crosses_zero):
        return "small", True
    if past.count >= _RECENT and lowest.least > 0.2 * highest.peak and day.least < lowest.least / factor:
        return "small", np.abs(values) < lowest.least / factor
    return None


def _price_fault(day: Day, values: np.ndarray, past: Past) -> Verdict | None:
    """Prices spike and go negative, so it takes a whole day, or a value that no spike comes near."""
    _, low, high, highest = past.ends()
    factor = _PRICE_FACTOR * max(1, 90 / past.count) ** 0.5
    if day.whole and day.middle > factor * max(high.middle, abs(past.last)):
        return "large", True
    if day.peak > _SPIKE_FACTOR * highest.peak:
        return "large", np.abs(values) > _SPIKE_FACTOR * highest.peak / 10
    if day.whole and day.peak < min(low.peak, abs(past.last)) / factor ** (1 if past.intraday else 3):
        return "small", True
    if day.whole and past.usual > 0 and day.mean < min(3 * low.mean, -0.4 * past.usual):
        known = values[~np.isnan(values)]
        if np.mean(known < 0) > 0.75 and known[0] < -0.25 * past.usual:  # a real glut builds up over hours
            return "sign", True
    return None


def _days(values: np.ndarray, starts: np.ndarray, per_day: int) -> Iterator[tuple[slice, Day]]:
    stops = np.append(starts[1:], len(values))
    numbers = np.repeat(np.arange(len(starts)), stops - starts)
    signed, sizes = pd.Series(values).groupby(numbers), pd.Series(np.abs(values)).groupby(numbers)
    counts = signed.count()
    figures = sizes.max(), sizes.median(), sizes.min(), signed.mean(), signed.min(), signed.max()
    rows = np.column_stack([*figures, counts >= 0.7 * per_day]).tolist()
    for number in np.flatnonzero(counts):
        yield slice(starts[number], stops[number]), Day(*rows[number])


def levels(
    values: np.ndarray, starts: np.ndarray, per_day: int, is_price: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Each value's fault or "", and what was usual then. Days begin at `starts`."""
    kinds, usual = np.full(len(values), "", "U6"), np.full(len(values), np.nan)
    judge = _price_fault if is_price else _driver_fault
    least = _LEAST_DAYS if per_day > 1 else _RECENT
    past, doubted = Past(per_day > 1), list[Day]()
    for rows, day in _days(values, starts, per_day):
        usual[rows] = past.usual
        if past.count >= least and (verdict := judge(day, values[rows], past)):
            kinds[rows] = np.where(verdict[1] & ~np.isnan(values[rows]), verdict[0], "")
            doubted.append(day)
            if len(doubted) < _NEW_LEVEL:
                continue
            past, trusted = Past(per_day > 1), doubted
        else:
            trusted = [day] if day.whole and day.peak > 0 else []
        for good in trusted:
            past.add(good)
        doubted = []
    return kinds, usual
