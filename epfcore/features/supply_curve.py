"""The last weeks' supply curve: what the drivers have lately done to the price, applied to tomorrow's.

Fuel prices and outages change that relation faster than a model trained on years can follow, so it is
estimated anew at each origin. The inputs keep each driver's push apart from the prices net of all pushes;
they are put together inside the fit, so that explanations credit the driver and not the past prices.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epfcore.features import lags
from epfcore.features.inputs import Blocks, Input, Inputs, by_lead, by_origin
from epfcore.features.sources import Driver, Source
from epfcore.market import History

DAYS = 28
HALF_LIFE = 10
SHRINKAGE = 0.02
BANDWIDTH = 0.25
SLOPE = 0.7
"""The share of the pushes that is carried on beyond the part of the curve that has been seen."""
KNOTS = np.linspace(-3, 3, 13)
"""Where the curve is tabulated, in usual sizes of the drivers' push."""
CLIP = 4


def _hourly(days: np.ndarray) -> np.ndarray:
    return lags.coarse(days.reshape(-1, days.shape[-1])).reshape(*days.shape[:-1], -1)


def sensitivities(prices: np.ndarray, drivers: np.ndarray) -> np.ndarray:
    """Each origin's regression of day-on-day price changes on the drivers', with older days fading.

    From prices (origins, days, hours) and drivers (origins, drivers, days, hours) to (origins, drivers).
    """
    count, kinds, days, hours = drivers.shape
    spread = drivers.std(axis=(2, 3)) + 1e-9
    moves = (np.diff(drivers, axis=2) / spread[..., None, None]).reshape(count, kinds, -1)
    weights = np.repeat(0.5 ** (np.arange(days - 1)[::-1] / HALF_LIFE), hours)
    gram = (moves * weights) @ moves.transpose(0, 2, 1) + SHRINKAGE * weights.sum() * np.eye(kinds)
    slopes = np.linalg.solve(gram, (moves * weights) @ np.diff(prices, axis=1).reshape(count, -1, 1))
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

    @classmethod
    def of(
        cls, source: Source, drivers: Sequence[Driver], now: History, whole_day: bool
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
        )

    @property
    def uses(self) -> tuple[Input, ...]:
        return (*self.pushes, self.usual, *self.nets, self.overall, self.by_hour, self.size)

    def inputs(self, source: Source, drivers: Sequence[Driver], history: History) -> Blocks:
        count, width = len(history), history.width
        days = min(DAYS, source.reach // width)
        prices = source.recent(history, days * width).reshape(count, days, width)
        middle = np.median(prices, axis=(1, 2), keepdims=True)
        limit = CLIP * np.abs(prices - middle).mean(axis=(1, 2), keepdims=True)
        prices = np.clip(prices, middle - limit, middle + limit)
        offsets = np.arange(-days * width, width)
        values = np.stack([driver.take(history, offsets) for driver in drivers if driver.ahead], axis=1)
        values = values.reshape(count, -1, days + 1, width)
        values = values - values[:, :, -8:-1].mean(axis=(2, 3), keepdims=True)
        pushes = values * sensitivities(_hourly(prices), _hourly(values[:, :, :-1]))[..., None, None]
        past = pushes[:, :, :-1].sum(axis=1)
        size = past.std(axis=(1, 2), keepdims=True) + 1e-6
        overall, by_hour = _curves(_hourly(prices - SLOPE * past), _hourly(past) / size)
        blocks = {self.overall: by_origin(overall), self.size: by_origin(size)}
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
        return blocks | {self.by_hour: by_lead(by_hour[:, np.arange(width) * by_hour.shape[1] // width])}

    def push(self, inputs: Inputs) -> np.ndarray:
        """The push of all drivers together."""
        return np.sum([inputs[item] for item in (*self.pushes, self.usual)], axis=0)

    def prices(self, inputs: Inputs) -> list[np.ndarray]:
        """The price that each net price and each curve gives with tomorrow's pushes."""
        push = self.push(inputs)
        at = push / np.maximum(inputs[self.size], 1e-6)
        curves = [inputs[self.overall][:, :, None], inputs[self.by_hour].reshape(*push.shape, len(KNOTS))]
        return [inputs[item] + push for item in self.nets] + [_read(c, at) + SLOPE * push for c in curves]
