"""Features built from the power system's fundamentals, chosen by their correlation with the price."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epfcore.features.sources import Driver
from epfcore.market import History

MOST_FEATURES = 5
WEAKEST = 0.2
_SIGNS = {"load": 1, "imports": -1, "wind": -1, "solar": -1, "nuclear": -1, "own": -1}
_SHARES = np.arange(0.3, 0.91, 0.05)

Values = Mapping[str, np.ndarray]
"""Arrays of one shape, by driver's name."""


@dataclass(frozen=True)
class Feature:
    """A signed sum of drivers or, with a `share`, how far that sum falls short of the share of `capacity`."""

    name: str
    terms: tuple[tuple[str, int], ...]
    share: float | None = None
    capacity: str | float = 1.0
    """A driver's name, or a number."""
    centre: float = 0.0
    spread: float = 1.0

    @property
    def drivers(self) -> set[str]:
        return {name for name, _ in self.terms} | (
            {self.capacity} if isinstance(self.capacity, str) else set()
        )

    def __call__(self, values: Values) -> np.ndarray:
        total = np.sum([sign * values[name] for name, sign in self.terms], axis=0)
        if self.share is not None:
            capacity = values[self.capacity] if isinstance(self.capacity, str) else self.capacity
            total = np.maximum(self.share - total / np.maximum(capacity, 1e-9), 0)
        return (total - self.centre) / self.spread


def as_known(driver: Driver, history: History, offsets: np.ndarray) -> np.ndarray:
    """A driver at `offsets` that may lie in the horizon. An observed one is read a whole horizon late.

    As published it is one step late: the paper forecasts each step from the features before it.
    """
    return driver.take(history, offsets - (int(driver.observed) if driver.ahead else history.width))


def _pearson(values: np.ndarray, price: np.ndarray) -> float:
    return float(np.corrcoef(values, price)[0, 1]) if np.ptp(values) > 0 and np.ptp(price) > 0 else 0.0


def construct(
    roles: Mapping[str, str], values: Values, price: np.ndarray, capacity: float | None = None
) -> list[Feature]:
    """The thermal bidding space and the minimum technical output, from the drivers that have `roles`.

    Without a known capacity, the largest bidding space seen stands in for it.
    """
    terms = tuple((name, _SIGNS[role]) for name, role in roles.items() if role in _SIGNS)
    space = Feature("Thermal bidding space", terms)
    features = [space] if len(terms) > 1 else []
    if "load" in roles.values() and (largest := float(space(values).max())) > 0:
        varying = next((name for name, role in roles.items() if role == "capacity"), None)
        shortfalls = [
            Feature(
                f"Shortfall from minimum output ({share:.0%})", terms, share, varying or capacity or largest
            )
            for share in _SHARES.tolist()
        ]
        features.append(max(shortfalls, key=lambda feature: abs(_pearson(feature(values), price))))
    return features


def select_features(
    now: History, drivers: Sequence[Driver], roles: Mapping[str, str]
) -> tuple[tuple[Feature, ...], pd.DataFrame]:
    """The drivers and constructed features that go most with the price, standardised, and a table of all."""
    price = now.series()[now.width :]
    values = {d.name: d.series(now)[now.width :] if d.ahead else d.series(now)[: -now.width] for d in drivers}
    named = {driver.name: roles[driver.column] for driver in drivers if driver.column in roles}
    # A constant capacity is no driver worth a model's while, yet it sets the scale here.
    stated = [now.series(c)[-1] for c, role in roles.items() if role == "capacity" and c in now.drivers]
    capacity = next((float(value) for value in stated if value > 0), None)
    candidates = [Feature(name, ((name, 1),)) for name in values] + construct(named, values, price, capacity)
    pearson = {feature: _pearson(feature(values), price) for feature in candidates}
    ranked = sorted(candidates, key=lambda feature: -abs(pearson[feature]))
    kept = [feature for feature in ranked[:MOST_FEATURES] if abs(pearson[feature]) >= WEAKEST]
    rows = [(feature.name, pearson[feature], feature in kept) for feature in ranked]
    scaled = (replace(f, centre=float(f(values).mean()), spread=float(f(values).std())) for f in kept)
    return tuple(scaled), pd.DataFrame(rows, columns=["Feature", "Pearson", "Kept"])


def drivers_of(features: Sequence[Feature], drivers: Sequence[Driver]) -> tuple[Driver, ...]:
    return tuple(driver for driver in drivers if any(driver.name in feature.drivers for feature in features))
