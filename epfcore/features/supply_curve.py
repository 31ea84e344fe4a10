"""The last weeks' supply curve: what the drivers have lately done to the price, applied to tomorrow's.

Fuel prices and outages change that relation faster than a model trained on years can follow, so it is
estimated anew at each origin. The inputs keep each driver's push apart from the prices net of all pushes;
they are put together inside the fit, so that explanations credit the driver and not the past prices.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from epfcore.features import lags
from epfcore.features.calendar import lead_block
from epfcore.features.inputs import Blocks, Input, Inputs, by_lead, by_origin
from epfcore.features.sources import Driver, Source
from epfcore.market import History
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
MISSES = {"yesterday": 0.2, "over the last week": 0.4, "last evening": 0.3, "at the close, fading": 0.35}
"""The ways in which the price has lately lain off the curve, and the share of each that lasts a day more."""


def hourly(days: np.ndarray) -> np.ndarray:
    return lags.coarse(days.reshape(-1, days.shape[-1])).reshape(*days.shape[:-1], -1)


def _without_spikes(prices: np.ndarray) -> np.ndarray:
    """Each origin's (days, intervals), held within `CLIP` mean deviations of their median."""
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


def _curves(net: np.ndarray, push: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean net price near each knot: over the last days, and hour by hour over the last weeks."""
    _, days, hours = net.shape
    near = 1 / (1 + ((KNOTS[:, None, None] - push[:, None]) / BANDWIDTH) ** 2) ** 2
    age, apart = np.arange(days)[::-1], np.abs(np.subtract.outer(np.arange(hours), np.arange(hours)))
    alike = np.exp(-((np.minimum(apart, hours - apart) / 1.5) ** 2))
    fast, slow, weighted = 0.5 ** (age / 3), 0.5 ** (age / HALF_LIFE), near * net[:, None]
    overall = (fast @ weighted).sum(axis=2) / (fast @ near).sum(axis=2)
    return overall, ((slow @ weighted @ alike) / (slow @ near @ alike)).transpose(0, 2, 1)


def _read(curve: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Curves (..., knots), read at `at` (...) by straight lines between the knots."""
    place = np.clip((at - KNOTS[0]) / (KNOTS[1] - KNOTS[0]), 0, len(KNOTS) - 1.001).astype(np.float32)
    below = place.astype(int)
    low, high = (np.take_along_axis(curve, below[..., None] + up, axis=-1)[..., 0] for up in (0, 1))
    return low + (place - np.floor(place)) * (high - low)


def _misses(net: np.ndarray, push: np.ndarray, by_hour: np.ndarray) -> np.ndarray:
    """The `MISSES` as (origins, hours, misses), from the last week's (origins, days, hours)."""
    off, hours = net - _read(by_hour[:, None], push), net.shape[2]
    evening = off[:, -1, -max(1, hours // 8) :].mean(axis=1, keepdims=True).repeat(hours, axis=1)
    close = off[:, -1, -1:] * np.exp(-6 * np.arange(hours) / hours)
    return np.stack([off[:, -1], np.median(off, axis=1), evening, close], axis=2)


@dataclass(frozen=True)
class SupplyCurve:
    """The inputs that describe it, for one interval at a time or for the `whole_day` at once."""

    whole_day: bool
    pushes: tuple[Input, ...]
    """Each against the same time of day in the last week, so that solar pushes nothing at night."""
    usual: Input
    """What all drivers together add at that time of day."""
    nets: tuple[Input, ...]
    overall: Input
    by_hour: Input
    size: Input
    misses: Input | None = None

    @classmethod
    def of(
        cls, source: Source, drivers: Sequence[Driver], now: History, whole_day: bool, corrected: bool = False
    ) -> SupplyCurve | None:
        """None where it does not apply: it needs days, a week of them, and a driver that is known ahead."""
        ahead = [driver for driver in drivers if driver.ahead]
        if not ahead or not now.horizon.day_ahead or source.reach < 7 * now.width:
            return None
        when = "whole day" if whole_day else f"same {lags.noun(now.step)}"
        nets = [
            f"{when} yesterday",
            f"{when} over the last week",
            "yesterday's close",
            f"{when} over a month",
        ]
        push = f"push on the price{' over the day' * whole_day} at its recent strength"
        return cls(
            whole_day,
            tuple(driver.input(push, unit=source.unit) for driver in ahead),
            source.input(f"drivers' usual daily shape, {when}", measure="other"),
            tuple(source.input(f"{name}, net of the drivers") for name in nets[: 1 if whole_day else 4]),
            source.input("supply curve of the last days"),
            source.input(f"supply curve of the last weeks, {when}"),
            source.input("usual size of the drivers' push", measure="other"),
            source.input(f"recent gaps to the supply curve, {when}", measure="change") if corrected else None,
        )

    @property
    def uses(self) -> tuple[Input, ...]:
        misses = (self.misses,) if self.misses else ()
        return (*self.pushes, self.usual, *self.nets, self.overall, self.by_hour, self.size, *misses)

    def renamed(self, rename: Callable[[Input], Input]) -> SupplyCurve:
        """With other names for the inputs that differ from interval to interval."""
        pushes, nets = tuple(map(rename, self.pushes)), tuple(map(rename, self.nets))
        usual, by_hour, misses = rename(self.usual), rename(self.by_hour), self.misses and rename(self.misses)
        return replace(self, pushes=pushes, usual=usual, nets=nets, by_hour=by_hour, misses=misses)

    def inputs(self, source: Source, drivers: Sequence[Driver], history: History) -> Blocks:
        count, width = len(history), history.width
        days = min(DAYS, source.reach // width)
        prices = _without_spikes(source.recent(history, days * width).reshape(count, days, width))
        offsets = np.arange(-days * width, width)
        values = np.stack([driver.take(history, offsets) for driver in drivers if driver.ahead], axis=1)
        values = values.reshape(count, -1, days + 1, width)
        values = values - values[:, :, -8:-1].mean(axis=(2, 3), keepdims=True)
        slopes = sensitivities(hourly(prices), hourly(values[:, :, :-1]), robust=self.misses is not None)
        pushes = values * slopes[..., None, None]
        past = pushes[:, :, :-1].sum(axis=1)
        size = past.std(axis=(1, 2), keepdims=True) + 1e-6
        heights, places = hourly(prices - SLOPE * past), hourly(past) / size
        overall, by_hour = _curves(heights, places)
        blocks = {self.overall: by_origin(overall), self.size: by_origin(size)}
        hour = np.arange(width) * by_hour.shape[1] // width
        if self.misses:
            misses = _misses(heights[:, -7:], places[:, -7:], by_hour)
            blocks[self.misses] = by_origin(misses) if self.whole_day else by_lead(misses[:, hour])
        net, usual = prices - past, pushes[:, :, -8:-1].mean(axis=2)
        coming = (*(pushes[:, :, -1] - usual).swapaxes(0, 1), usual.sum(axis=1))
        items = (*self.pushes, self.usual, *self.nets)
        if self.whole_day:
            curves = dict(zip(items, (*coming, net[:, -1]), strict=True))
            blocks |= {item: by_origin(lags.coarse(curve)) for item, curve in curves.items()}
            return blocks | {self.by_hour: by_origin(by_hour)}
        shape = np.median(net - net.mean(axis=2, keepdims=True), axis=1)
        level = net[:, -2:].mean(axis=(1, 2))[:, None]
        nets = (net[:, -1], np.median(net[:, -7:], axis=1), net[:, -1, -1:], level + shape)
        blocks |= dict(zip(items, map(by_lead, (*coming, *nets)), strict=True))
        return blocks | {self.by_hour: by_lead(by_hour[:, hour])}

    def push(self, inputs: Inputs) -> np.ndarray:
        """The push of all drivers together."""
        return np.sum([inputs[item] for item in (*self.pushes, self.usual)], axis=0)

    def prices(self, inputs: Inputs) -> list[np.ndarray]:
        """The price that each net price and each curve gives with tomorrow's pushes; the best is last."""
        push = self.push(inputs)
        at = push / np.maximum(inputs[self.size], 1e-6)
        curves = [inputs[self.overall][:, :, None], inputs[self.by_hour].reshape(*push.shape, len(KNOTS))]
        prices = [inputs[item] + push for item in self.nets] + [_read(c, at) + SLOPE * push for c in curves]
        if self.misses:
            shares = np.array([*MISSES.values()], np.float32)
            prices.append(prices[-1] + inputs[self.misses].reshape(*push.shape, -1) @ shares)
        return prices

    def consensus(self, inputs: Inputs) -> np.ndarray:
        """The best of those prices, drawn a little towards the others."""
        *others, best = self.prices(inputs)
        return (0.75 * best + 0.25 * np.mean(others, axis=0)).astype(np.float32)

    def implied(self, source: Source, drivers: Sequence[Driver], history: History) -> np.ndarray:
        """The `consensus` of each origin and interval."""
        lead, leads = lead_block(history)
        return self.consensus(Inputs(self.inputs(source, drivers, history) | {lead: leads}, lead))[..., 0]
