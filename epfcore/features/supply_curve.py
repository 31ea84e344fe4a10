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
from epfcore.features.supply_estimate import DAYS, KNOTS, LAST_WEEK, MISSES, SLOPE, Estimate, read_curve
from epfcore.market import History


@dataclass(frozen=True)
class SupplyCurve:
    """The inputs that describe it, for one interval at a time or for the `whole_day` at once."""

    whole_day: bool
    pushes: tuple[Input, ...]
    """Each against the same time of day in the last week, so that solar pushes nothing at night."""
    usual: Input
    """What all drivers together add at that time of day."""
    net_prices: tuple[Input, ...]
    """Past prices less the pushes of their time. For the whole day, only yesterday's."""
    overall: Input
    by_hour: Input
    push_size: Input
    misses: Input | None = None
    """These four are the `Estimate`'s."""

    @classmethod
    def of(
        cls, source: Source, drivers: Sequence[Driver], now: History, whole_day: bool, corrected: bool = False
    ) -> SupplyCurve | None:
        """None where it does not apply: it needs days, a week of them, and a driver that is known ahead."""
        ahead = [driver for driver in drivers if driver.ahead]
        if not ahead or not now.horizon.day_ahead or source.reach < 7 * now.width:
            return None
        when = "whole day" if whole_day else f"same {lags.noun(now.step)}"
        net_prices = [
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
            tuple(
                source.input(f"{name}, net of the drivers") for name in net_prices[: 1 if whole_day else 4]
            ),
            source.input("supply curve of the last days"),
            source.input(f"supply curve of the last weeks, {when}"),
            source.input("usual size of the drivers' push", measure="other"),
            source.input(f"recent gaps to the supply curve, {when}", measure="change") if corrected else None,
        )

    @property
    def uses(self) -> tuple[Input, ...]:
        curves = (self.overall, self.by_hour, self.push_size)
        misses = (self.misses,) if self.misses else ()
        return (*self.pushes, self.usual, *self.net_prices, *curves, *misses)

    def renamed(self, rename: Callable[[Input], Input]) -> SupplyCurve:
        """With other names for the inputs that differ from interval to interval."""
        return replace(
            self,
            pushes=tuple(map(rename, self.pushes)),
            net_prices=tuple(map(rename, self.net_prices)),
            usual=rename(self.usual),
            by_hour=rename(self.by_hour),
            misses=self.misses and rename(self.misses),
        )

    def _estimate(self, source: Source, drivers: Sequence[Driver], history: History) -> Estimate:
        count, width = len(history), history.width
        days = min(DAYS, source.reach // width)
        prices = source.recent(history, days * width).reshape(count, days, width)
        offsets = np.arange(-days * width, width)
        values = np.stack([driver.take(history, offsets) for driver in drivers if driver.ahead], axis=1)
        return Estimate.of(prices, values.reshape(count, -1, days + 1, width), self.misses is not None)

    def inputs(self, source: Source, drivers: Sequence[Driver], history: History) -> Blocks:
        estimate = self._estimate(source, drivers, history)
        usual = estimate.pushes[:, :, LAST_WEEK].mean(axis=2)  # (origins, drivers, leads)
        unusual = estimate.pushes[:, :, -1] - usual
        profiles = {item: unusual[:, number] for number, item in enumerate(self.pushes)}  # (origins, leads)
        profiles[self.usual] = usual.sum(axis=1)
        profiles |= zip(self.net_prices, self._net_profiles(estimate.net_prices), strict=True)

        blocks = {self.overall: by_origin(estimate.overall), self.push_size: by_origin(estimate.push_size)}
        if self.misses and estimate.misses is not None:
            blocks[self.misses] = self._block_of_hours(estimate.misses, history.width)
        for item, profile in profiles.items():
            blocks[item] = by_origin(lags.coarse(profile)) if self.whole_day else by_lead(profile)
        blocks[self.by_hour] = self._block_of_hours(estimate.by_hour, history.width)
        return blocks

    def _net_profiles(self, net_prices: np.ndarray) -> list[np.ndarray]:
        """From (origins, days, leads), the values of each of the inputs `net_prices`."""
        yesterday = net_prices[:, -1]
        if self.whole_day:
            return [yesterday]
        last_week = np.median(net_prices[:, -7:], axis=1)
        close = yesterday[:, -1:]
        latest_level = net_prices[:, -2:].mean(axis=(1, 2))[:, None]
        usual_shape = np.median(net_prices - net_prices.mean(axis=2, keepdims=True), axis=1)
        return [yesterday, last_week, close, latest_level + usual_shape]

    def _block_of_hours(self, values: np.ndarray, width: int) -> np.ndarray:
        """From (origins, hours, numbers): all hours for the whole day, or else each lead's own."""
        if self.whole_day:
            return by_origin(values)
        hour_of_lead = np.arange(width) * values.shape[1] // width
        return by_lead(values[:, hour_of_lead])

    def push(self, inputs: Inputs) -> np.ndarray:
        """The push of all drivers together: (origins, leads, 1), or (origins, 1, hours) for the whole day."""
        return np.sum([inputs[item] for item in (*self.pushes, self.usual)], axis=0)

    def prices(self, inputs: Inputs) -> list[np.ndarray]:
        """The price that each net price and each curve gives, in the shape of `push`. The best is last."""
        push = self.push(inputs)
        prices = [inputs[item] + push for item in self.net_prices]

        places = push / np.maximum(inputs[self.push_size], 1e-6)
        overall = inputs[self.overall][:, :, None]
        by_hour = inputs[self.by_hour].reshape(*push.shape, len(KNOTS))
        prices += [read_curve(curve, places) + SLOPE * push for curve in (overall, by_hour)]

        if self.misses:
            misses = inputs[self.misses].reshape(*push.shape, -1)
            lasting = np.array([*MISSES.values()], np.float32)
            prices.append(prices[-1] + misses @ lasting)
        return prices

    def consensus(self, inputs: Inputs) -> np.ndarray:
        """The best of those prices, drawn a little towards the others."""
        *others, best = self.prices(inputs)
        return (0.75 * best + 0.25 * np.mean(others, axis=0)).astype(np.float32)

    def implied(self, source: Source, drivers: Sequence[Driver], history: History) -> np.ndarray:
        """The `consensus`, as (origins, leads)."""
        lead, leads = lead_block(history)
        inputs = Inputs(self.inputs(source, drivers, history) | {lead: leads}, lead)
        return self.consensus(inputs)[..., 0]
