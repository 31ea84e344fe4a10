"""Learning a market's `Region` from what is known before its first forecast."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from epfcore.features.fundamentals import role_of
from epfcore.features.region import Mix, Region, Zone, following
from epfcore.features.selection import (
    MOST_ZONES,
    moves_of,
    own_drivers,
    price_moves,
    related,
    varying_drivers,
)
from epfcore.features.sources import Driver, Price, Source
from epfcore.market import PRICE, History
from epfcore.ridge import solve_ridge

CLOSEST = 4
"""How many zones are read one by one."""
_SIGNS = {"load": 1.0, "wind": -1.0, "solar": -1.0}
_LEAST_LIKENESS, _SIZE_POWER, _APART, _PENALTY = 0.05, 0.3, 1.0, 0.1


def region_of(now: History, leading: Sequence[Driver]) -> Region | None:
    """None if the `leading` drivers are the market's own, and all that it has to offer."""
    own = own_drivers(leading, now)
    if len(own) == len(now.drivers):
        return None
    drivers, price = {driver.column: driver for driver in varying_drivers(now)}, Price.of(now)
    zones = {name: _zone(name, columns, drivers) for name, columns in now.neighbours.items()}
    target = price_moves(price, now)
    likeness = {zone: _likeness(zone, target, now) for zone in zones.values() if zone.price or zone.residual}
    ranked = sorted(likeness, key=lambda zone: -likeness[zone])[:MOST_ZONES]
    placed = {driver.column for driver in own}
    placed |= {part.column for zone in likeness if zone.residual for part in zone.residual.drivers}
    rest = [driver for driver in drivers.values() if driver.ahead and driver.column not in placed]
    others = {zone.residual: likeness[zone] for zone in ranked if zone.residual}
    pool = _pool(related(rest, now), target, now)
    closest = [_comparable(zone, price) for zone in ranked[:CLOSEST]]
    if not others and not pool:
        return Region(None, tuple(closest)) if closest else None
    singles = [*(driver for driver in own if driver.ahead), *pool]
    parts = [*singles, *(part for residual in others for part in residual.parts)]
    moves = moves_of(parts, now)
    leeway = _leeway(singles, others, moves)
    # In the long run each of a zone's drivers may have an effect of its own, as one that is understated does.
    ways = np.vstack([leeway, _APART * np.diag(np.abs(leeway).sum(axis=0))])

    def balance(name: str, of: Source) -> Mix:
        weights = _ridge(moves @ ways.T, price_moves(of, now), _PENALTY) @ ways
        return following(Mix.of(name, "", parts, weights.tolist()), of, leeway, now)

    closest = [
        replace(zone, balance=balance(f"Regional balance for {zone.price.name}", zone.price))
        if zone.price
        else zone
        for zone in closest
    ]
    return Region(balance("Regional balance" if others else "All drivers together", price), tuple(closest))


def _zone(name: str, columns: Mapping[str, str], drivers: Mapping[str, Driver]) -> Zone:
    """Its residual load is load less wind and sun, of those that are known ahead and share a unit."""
    signs: dict[Driver, float] = {}
    for role, sign in _SIGNS.items():
        found = [
            drivers[column] for own, column in columns.items() if column in drivers and role_of(own) == role
        ]
        found = [driver for driver in found if driver.ahead]
        for driver in found[:1] if role == "load" else found:  # a second load is part of the first
            if driver.unit == next(iter(signs), driver).unit:
                signs[driver] = sign
    residual = None
    if signs:
        residual = Mix.of(f"{name} residual load", next(iter(signs)).unit, list(signs), list(signs.values()))
    return Zone(drivers.get(columns.get(PRICE, "")), residual, None)


def _comparable(zone: Zone, price: Source) -> Zone:
    """A price in another currency cannot be set beside the market's."""
    foreign = zone.price and price.unit and zone.price.unit not in ("", price.unit)
    return replace(zone, price=None) if foreign else zone


def _likeness(zone: Zone, target: np.ndarray, now: History) -> float:
    """How closely its price moves with the market's; for a zone without prices, its residual load."""
    series = zone.price or zone.residual
    moves = price_moves(series, now) if series else np.zeros_like(target)
    size = float(np.linalg.norm(moves) * np.linalg.norm(target))
    return max(float(moves @ target) / size if size else 0.0, _LEAST_LIKENESS)


def _leeway(singles: Sequence[Driver], zones: Mapping[Mix, float], moves: np.ndarray) -> np.ndarray:
    """For each single driver and each zone's residual load, a row of the effects that its parts may have.

    They are larger for zones that are large and whose price moves like the market's.
    """
    from scipy.linalg import block_diag

    ways = block_diag(*([1.0] for _ in singles), *(residual.weights for residual in zones))
    sizes = (moves @ ways.T).std(axis=0) + 1e-9
    shares = sizes[len(singles) :] / sizes[len(singles) :].max(initial=1e-9)
    expected = np.append(np.full(len(singles), 0.5), [*zones.values()] * shares**_SIZE_POWER)
    return ways * np.where(sizes > 1e-8, expected / np.sqrt(np.mean(expected**2)) / sizes, 0.0)[:, None]


def _pool(drivers: Sequence[Driver], target: np.ndarray, now: History) -> list[Driver]:
    """Many drivers as one series. The penalty grows with their number, so that like ones are averaged."""
    if not drivers:
        return []
    moves = moves_of(drivers, now)
    sizes = moves.std(axis=0) + 1e-9
    weights = _ridge(moves / sizes, target, 0.01 * len(drivers)) / sizes
    return [Mix.of("Further drivers", "", drivers, weights.tolist())]


def _ridge(x: np.ndarray, y: np.ndarray, penalty: float) -> np.ndarray:
    return solve_ridge(x.T @ x / len(x), x.T @ y / len(x), penalty)
