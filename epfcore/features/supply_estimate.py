"""Estimating the supply curve at each origin, from the last weeks.

A driver's *push* is what it adds to the price: its distance from its mean of the last week, times its
sensitivity. The *curve* says how the price has stood at each size of all pushes together. `SLOPE` times the
push is taken out of it, so that it can stay flat beyond the pushes that have been seen.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.features import lags
from epfcore.ridge import solve_ridge

DAYS = 28
HALF_LIFE = 10
SHRINKAGE = 0.02
BANDWIDTH = 0.25
SLOPE = 0.7
"""The share of the pushes that is carried on beyond the part of the curve that has been seen."""
KNOTS = np.linspace(-3, 3, 13)
"""Where the curve is tabulated, in usual sizes of the drivers' push."""
CLIP = 4
LAST_WEEK = slice(-8, -1)
"""Of days that end with the one forecast."""
MISSES = {"yesterday": 0.2, "over the last week": 0.4, "last evening": 0.3, "at the close, fading": 0.35}
"""The ways in which the price has lately lain off the curve, and the share of each that lasts a day more."""


def hourly(days: np.ndarray) -> np.ndarray:
    """From (..., leads) to (..., hours)."""
    return lags.coarse(days.reshape(-1, days.shape[-1])).reshape(*days.shape[:-1], -1)


def _without_spikes(prices: np.ndarray) -> np.ndarray:
    """Each origin's (days, leads), held within `CLIP` mean deviations of their median."""
    middle = np.median(prices, axis=(1, 2), keepdims=True)
    limit = CLIP * np.abs(prices - middle).mean(axis=(1, 2), keepdims=True)
    return np.clip(prices, middle - limit, middle + limit)


def sensitivities(prices: np.ndarray, drivers: np.ndarray, robust: bool = False) -> np.ndarray:
    """Each origin's regression of day-on-day price changes on the drivers', with older days fading.

    From prices (origins, days, hours) and drivers (origins, drivers, days, hours) to (origins, drivers).
    If `robust`, it is repeated with less weight on the changes that it missed by far.
    """
    count, kinds, days, hours = drivers.shape
    spread = drivers.std(axis=(2, 3)) + 1e-9
    # Each hour's change from the day before is one case of the regression.
    moves = (np.diff(drivers, axis=2) / spread[..., None, None]).reshape(count, kinds, -1)
    price_moves = np.diff(prices, axis=1).reshape(count, -1, 1)
    recency = np.repeat(0.5 ** (np.arange(days - 1)[::-1] / HALF_LIFE), hours)

    def regress(weights: np.ndarray) -> np.ndarray:
        weighted = moves * weights  # (origins, drivers, cases)
        penalty = SHRINKAGE * weights.sum(axis=-1, keepdims=True)
        return solve_ridge(weighted @ moves.mT, weighted @ price_moves, penalty)

    slopes = regress(recency)  # (origins, drivers, 1)
    for _ in range(2 if robust else 0):
        errors = np.abs(price_moves.mT - slopes.mT @ moves)  # (origins, 1, cases)
        tolerated = 2 * np.median(errors, axis=2, keepdims=True) + 1e-9
        slopes = regress(recency / np.maximum(errors / tolerated, 1))
    return np.where(spread > 1e-8, slopes[..., 0] / spread, 0.0)


def _curves(heights: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean height near each knot, from points that are (origins, days, hours).

    It gives (origins, knots) for the last days, and (origins, hours, knots) for the last weeks.
    """
    _, days, hours = heights.shape
    distance = (KNOTS[:, None, None] - places[:, None]) / BANDWIDTH  # (origins, knots, days, hours)
    nearness = 1 / (1 + distance**2) ** 2
    weighted = nearness * heights[:, None]

    age = np.arange(days)[::-1]
    last_days = 0.5 ** (age / 3)
    overall = (last_days @ weighted).sum(axis=2) / (last_days @ nearness).sum(axis=2)

    # One hour has few points, so it borrows from the hours round it on the clock.
    hours_apart = np.abs(np.subtract.outer(np.arange(hours), np.arange(hours)))
    hours_apart = np.minimum(hours_apart, hours - hours_apart)
    borrowing = np.exp(-((hours_apart / 1.5) ** 2))  # (hours, hours)
    last_weeks = 0.5 ** (age / HALF_LIFE)
    by_hour = (last_weeks @ weighted @ borrowing) / (last_weeks @ nearness @ borrowing)
    return overall, by_hour.mT


def read_curve(curves: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Curves (..., knots) at `places` (...), by straight lines. `np.interp` takes only one curve a call."""
    knot = (places - KNOTS[0]) / (KNOTS[1] - KNOTS[0])
    knot = np.clip(knot, 0, len(KNOTS) - 1.001).astype(np.float32)
    below = knot.astype(int)[..., None]
    low = np.take_along_axis(curves, below, axis=-1)[..., 0]
    high = np.take_along_axis(curves, below + 1, axis=-1)[..., 0]
    return low + (knot - np.floor(knot)) * (high - low)


def _misses(heights: np.ndarray, places: np.ndarray, by_hour: np.ndarray) -> np.ndarray:
    """The `MISSES` as (origins, hours, misses), from the last week's points, (origins, days, hours)."""
    hours = heights.shape[2]
    gaps = heights - read_curve(by_hour[:, None], places)
    yesterday = gaps[:, -1]
    week = np.median(gaps, axis=1)
    evening = yesterday[:, -max(1, hours // 8) :].mean(axis=1, keepdims=True).repeat(hours, axis=1)
    close = yesterday[:, -1:] * np.exp(-6 * np.arange(hours) / hours)
    return np.stack([yesterday, week, evening, close], axis=2)


@dataclass(frozen=True, eq=False)
class Estimate:
    """What each origin makes of its last weeks."""

    pushes: np.ndarray
    """(origins, drivers, days + 1, leads); the last day is the one forecast."""
    net_prices: np.ndarray
    """The past prices less all pushes, as (origins, days, leads)."""
    push_size: np.ndarray
    """The spread of all pushes together, as (origins, 1, 1). It is the unit of `KNOTS`."""
    overall: np.ndarray
    """The curve of the last days, as (origins, knots)."""
    by_hour: np.ndarray
    """The curves of the last weeks, as (origins, hours, knots)."""
    misses: np.ndarray | None
    """(origins, hours, misses), if `corrected`."""

    @classmethod
    def of(cls, prices: np.ndarray, drivers: np.ndarray, corrected: bool) -> Estimate:
        """From prices of (origins, days, leads) and drivers of (origins, drivers, days + 1, leads)."""
        prices = _without_spikes(prices)
        drivers = drivers - drivers[:, :, LAST_WEEK].mean(axis=(2, 3), keepdims=True)
        slopes = sensitivities(hourly(prices), hourly(drivers[:, :, :-1]), robust=corrected)
        pushes = drivers * slopes[..., None, None]
        past_push = pushes[:, :, :-1].sum(axis=1)  # (origins, days, leads)
        push_size = past_push.std(axis=(1, 2), keepdims=True) + 1e-6

        # Each past hour is a point, with a place along the curve and a height.
        places = hourly(past_push) / push_size
        heights = hourly(prices - SLOPE * past_push)
        overall, by_hour = _curves(heights, places)
        misses = _misses(heights[:, -7:], places[:, -7:], by_hour) if corrected else None
        return cls(pushes, prices - past_push, push_size, overall, by_hour, misses)
