"""How closely each neighbour moves with the market."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.explore.correlation import coefficients
from epfcore.market import PRICE, Market

SAME = 0.0101
"""Prices that differ by a cent at most are one price, rounded twice."""
COLUMNS = ["Zone", "Moves", "Same price", "Spread", "Driver", "Driver's moves"]


def move_lag(market: Market) -> int:
    """A move is the change since the same time yesterday, or since the last step if that is a day or more."""
    return market.step.per_day


def _zone(market: Market, zone: str, moves: pd.DataFrame) -> tuple[object, ...]:
    columns = market.neighbours[zone]
    links = {name: coefficients(moves[[PRICE, column]].dropna())[1] for name, column in columns.items()}
    comparable = PRICE in columns and market.unit_of(columns[PRICE]) in (market.unit, "")
    spread = (market.frame[columns[PRICE]] - market.price).dropna() if comparable else pd.Series(dtype=float)
    drivers = {name: link for name, link in links.items() if name != PRICE and not np.isnan(link)}
    best = max(drivers, key=lambda name: abs(drivers[name]), default="")
    label = market.label(columns[best]) if best else ""
    same = (spread.abs() <= SAME).mean()
    return zone, links.get(PRICE, np.nan), same, spread.mean(), label, drivers.get(best, np.nan)


def likeness(market: Market) -> pd.DataFrame:
    """`COLUMNS` for each neighbour, the closest first. Moves are compared by Spearman's coefficient.

    Levels would flatter every zone, since all follow the fuels and the clock.
    """
    moves = market.priced[[PRICE, *market.zone_of]].diff(move_lag(market))
    table = pd.DataFrame([_zone(market, zone, moves) for zone in market.neighbours], columns=COLUMNS)
    return table.sort_values("Moves", ascending=False, ignore_index=True)
