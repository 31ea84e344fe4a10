"""What a forecast is worth: a battery scheduled on it, and settled at the actual prices.

The battery starts and ends each local day empty, and never charges and discharges at once, which would pay
when prices are negative. An optimal schedule only visits levels that are a whole number of full-power
intervals away from empty or from full, so dynamic programming over those levels is exact.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.scores.comparison import Comparison, clock
from epfcore.market import Step


@dataclass(frozen=True)
class Battery:
    power: float = 1.0
    """MW into or out of storage."""
    capacity: float = 2.0
    """MWh that it can sell when full."""
    efficiency: float = 0.9
    """Round trip. Storing 1 MWh takes 1 / efficiency from the grid."""

    def __post_init__(self) -> None:
        if not (self.power > 0 and self.capacity > 0 and 0 < self.efficiency <= 1):
            raise SpotlensError(
                "Give the battery a power and a capacity above 0, and an efficiency up to 100%."
            )


class _Moves:
    """The levels of charge, and the moves between them. A price of NaN allows no move."""

    def __init__(self, battery: Battery, hours: float, intervals: int) -> None:
        stride = battery.power * hours
        capacity = min(battery.capacity, stride * intervals)
        rungs = stride * np.arange(int(capacity / stride + 1e-9) + 1)
        levels = np.unique(np.round(np.concatenate([rungs, capacity - rungs]) / stride, 9)) * stride
        here = np.arange(len(levels))[:, None]
        near = np.clip(here + np.array([0, -1, 1, -2, 2]), 0, len(levels) - 1)
        self.to = np.where(np.abs(levels[near] - levels[here]) <= stride * (1 + 1e-8), near, here)
        stored = levels[self.to] - levels[here]
        self.sold = -np.where(stored > 0, stored / battery.efficiency, stored)
        self.friction = 1e-9 * np.abs(stored)  # so that it rests when trading gains nothing
        self.at_midnight = np.where(here[:, 0] == 0, 0.0, -np.inf)

    def worth(self, later: np.ndarray, price: np.ndarray) -> np.ndarray:
        """(days, levels, moves): each move's cash now plus the best that can follow it."""
        cash = price[:, None, None] * self.sold - self.friction
        return later[:, self.to] + np.where(np.isnan(cash), np.where(self.sold == 0, 0, -np.inf), cash)

    def values(self, prices: np.ndarray) -> np.ndarray:
        """(intervals + 1, days, levels): the most that can be earned from each interval and level on."""
        values = np.empty((prices.shape[1] + 1, len(prices), len(self.to)))
        values[-1] = self.at_midnight
        for t in reversed(range(prices.shape[1])):
            values[t] = self.worth(values[t + 1], prices[:, t]).max(axis=2)
        return values


def schedule(
    prices: np.ndarray, battery: Battery, hours: float, near: np.ndarray | None = None
) -> np.ndarray:
    """The MWh sold (bought, if negative) in each of (days, intervals), planned on `prices`.

    With `near`, it is planned again before each interval t, and `near[:, t, k]` replaces the price at t + k.
    """
    days, intervals = prices.shape
    moves = _Moves(battery, hours, intervals)
    values = moves.values(prices)
    near = prices[:, :, None] if near is None else near
    sold, level = np.zeros(prices.shape), np.zeros(days, int)
    for t in range(intervals):
        end = min(t + near.shape[2], intervals)
        later = values[end]
        for k in reversed(range(1, end - t)):
            later = moves.worth(later, near[:, t, k]).max(axis=2)
        move = moves.worth(later, near[:, t, 0])[np.arange(days), level].argmax(axis=1)
        sold[:, t], level = moves.sold[level, move], moves.to[level, move]
    return sold


@dataclass(frozen=True, eq=False)
class Trading:
    """Profit by day: with perfect foresight, and for each model (columns)."""

    perfect: pd.Series
    profit: pd.DataFrame
    cycles: pd.Series
    """Each model's full charges a day."""


def _by_lead(comparison: Comparison, model: str, times: pd.DatetimeIndex) -> np.ndarray:
    """(times, leads): each time's forecasts. A missing one is replaced by an older one, if there is any."""
    rows, table = comparison.rows, np.full((len(times), comparison.overlap), np.nan)
    table[times.get_indexer(pd.DatetimeIndex(rows["time"])), comparison.leads[rows.index] - 1] = rows[model]
    return pd.DataFrame(table).bfill(axis=1).to_numpy()


def _yesterday(comparison: Comparison, times: pd.DatetimeIndex, place: np.ndarray) -> np.ndarray:
    """The price 24 hours before each time; 48 for the 25th hour of a day, or it would be of the same day."""
    known, day = comparison.market.price.ffill(), comparison.step.per_day
    once, twice = (known.shift(n * day).reindex(times).fillna(0).to_numpy() for n in (1, 2))
    return np.where(place < day, once, twice)


def require_intraday(step: Step) -> None:
    if not step.intraday:
        raise SpotlensError(
            f"A battery earns from price differences within a day. These prices are one a {step.noun}, "
            "so they say nothing about it."
        )


def trade(comparison: Comparison, battery: Battery) -> Trading:
    """Day-ahead, a day is planned once. For N steps it is planned again at each step: on the model's
    forecasts as far as they reach, and on yesterday's prices from there to midnight."""
    step, rows = comparison.step, comparison.rows
    require_intraday(step)
    times = step.axis(rows["time"].min(), rows["time"].max())
    day, dates = pd.factorize(clock(times.to_series()).normalize())
    place = pd.Series(day).groupby(day).cumcount().to_numpy()
    actual = rows.groupby("time")["actual"].first().reindex(times).to_numpy(float)

    def by_day(values: np.ndarray) -> np.ndarray:
        grid = np.full((len(dates), place.max() + 1), np.nan)
        grid[day, place] = np.where(np.isnan(actual), np.nan, values)
        return grid

    hours, prices = step.minutes / 60, by_day(actual)

    def plan(model: str) -> np.ndarray:
        forecast = _by_lead(comparison, model, times)
        if comparison.horizon.day_ahead:
            return schedule(by_day(forecast[:, 0]), battery, hours)
        usual = _yesterday(comparison, times, place)
        leads = [by_day(np.where(np.isnan(lead), usual, lead)) for lead in forecast.T[: prices.shape[1]]]
        near = np.stack([np.roll(lead, -k, axis=1) for k, lead in enumerate(leads)], axis=2)
        return schedule(by_day(usual), battery, hours, near)

    def settle(sold: np.ndarray) -> pd.Series:
        return pd.Series(np.nansum(sold * prices, axis=1), dates)

    plans = {model: plan(model) for model in comparison.ranked}
    cycles = {model: sold.clip(0).sum() / battery.capacity / len(dates) for model, sold in plans.items()}
    profit = pd.DataFrame({model: settle(sold) for model, sold in plans.items()})
    return Trading(settle(schedule(prices, battery, hours)), profit, pd.Series(cycles))
