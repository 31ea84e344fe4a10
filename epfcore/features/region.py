"""Neighbouring zones and further drivers, reduced to a few series whatever their number.

Each zone becomes its residual load, and the drivers beyond a model's leading ones become one pooled series.
The *regional balance* sums those and the market's own drivers by their effect on the price. The effects are
learnt before the first forecast and, day-ahead, drawn at each origin towards what the last weeks showed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from epfcore.features.inputs import Input
from epfcore.features.selection import compressed
from epfcore.features.sources import Driver, Source
from epfcore.features.supply_estimate import DAYS, hourly
from epfcore.market import History
from epfcore.ridge import solve_ridge

HALF_LIFE = 20
PULL = 1.0
"""How far the last weeks' effects are held to the long run's; at 1, both count about alike."""


@dataclass(frozen=True, eq=False)
class Mix(Driver):
    """A weighted sum of drivers that are known ahead."""

    parts: tuple[Driver, ...] = ()
    weights: tuple[float, ...] = ()

    @classmethod
    def of(cls, name: str, unit: str, parts: Sequence[Driver], weights: Sequence[float]) -> Mix:
        typical = float(np.dot(weights, [part.typical for part in parts]))
        return cls(name, unit, parts[0].reach, "", True, typical, False, tuple(parts), tuple(weights))

    @property
    def drivers(self) -> tuple[Driver, ...]:
        return tuple(dict.fromkeys(driver for part in self.parts for driver in part.drivers))

    def take(self, history: History, offsets: np.ndarray) -> np.ndarray:
        return np.tensordot(self.weights, [part.take(history, offsets) for part in self.parts], 1)

    def series(self, history: History) -> np.ndarray:
        return np.tensordot(self.weights, [part.series(history) for part in self.parts], 1)

    def input(self, aspect: str, **traits: Any) -> Input:
        return super().input(aspect, mixes=tuple(driver.name for driver in self.drivers), **traits)


@dataclass(frozen=True, eq=False, kw_only=True)
class Balance(Mix):
    """A mix whose weights follow the last weeks, as seen from each origin. Day-ahead only."""

    price: Source
    leeway: np.ndarray
    """(ways, parts): the ways in which the weights may depart from the long run's, and how readily."""

    def take(self, history: History, offsets: np.ndarray) -> np.ndarray:
        window = _window(self, history)
        places = np.maximum(offsets + self.reach, 0)
        return window[:, places] if offsets.ndim == 1 else np.take_along_axis(window, places, axis=1)


@lru_cache(maxsize=1)
def _signals(parts: tuple[Driver, ...], reach: int, history: History) -> tuple[np.ndarray, np.ndarray]:
    """The parts as (origins, parts, steps) to the horizon's end, and their past day-on-day moves."""
    offsets = np.arange(-reach, history.width)
    values = np.stack([part.take(history, offsets) - part.typical for part in parts], 1, dtype=np.float32)
    days = hourly(values[..., :reach].reshape(*values.shape[:2], -1, history.width))
    return values, np.diff(days, axis=2).reshape(*values.shape[:2], -1)


@lru_cache(maxsize=8)
def _window(balance: Balance, history: History) -> np.ndarray:
    values, moves = _signals(balance.parts, balance.reach, history)
    prices = balance.price.recent(history, balance.reach).reshape(len(history), -1, history.width)
    price_moves = np.diff(hourly(prices), axis=1)
    days, hours = price_moves.shape[1:]
    price_moves = compressed(price_moves, np.abs(price_moves).mean(axis=(1, 2), keepdims=True))
    fading = np.repeat(0.5 ** (np.arange(days)[::-1] / HALF_LIFE), hours)
    weights, leeway = np.array(balance.weights, np.float32), balance.leeway.astype(np.float32)
    missed = price_moves.reshape(len(history), -1) - weights @ moves
    scaled = leeway @ moves
    faded = scaled * (fading / fading.sum()).astype(np.float32)
    adapted = weights + solve_ridge(faded @ scaled.mT, faded @ missed[..., None], PULL)[..., 0] @ leeway
    return (adapted[:, None].astype(np.float32) @ values)[:, 0].astype(float)


@dataclass(frozen=True, eq=False)
class Zone:
    """A neighbour that is read one by one. It may lack either series."""

    price: Driver | None
    residual: Mix | None
    balance: Driver | None
    """The regional balance as this zone's price feels it."""


@dataclass(frozen=True, eq=False)
class Region:
    balance: Mix | None
    closest: tuple[Zone, ...]

    @property
    def drivers(self) -> tuple[Driver, ...]:
        """All that it reads."""
        series = [self.balance, *(each for zone in self.closest for each in (zone.price, zone.residual))]
        return tuple(dict.fromkeys(driver for each in series if each for driver in each.drivers))


def following(mix: Mix, price: Source, leeway: np.ndarray, now: History) -> Mix:
    """The mix with weights that follow `price`, where the horizon and the history allow."""
    days = min(DAYS, mix.reach // now.width)
    if not now.horizon.day_ahead or days < 7:
        return mix
    fields: dict[str, Any] = vars(mix) | {"reach": days * now.width}
    return Balance(**fields, price=price, leeway=leeway)
