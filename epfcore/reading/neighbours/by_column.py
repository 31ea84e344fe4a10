"""Neighbours whose columns stand beside the market's own, in a table with a price for each zone."""

from __future__ import annotations

import re
from dataclasses import replace

from epfcore.market import PRICE, Market
from epfcore.reading.neighbours.by_file import spelling, zone_code
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.units import without_unit


def _rest(column: str, zone: str) -> str:
    return re.sub(r"  +", " ", spelling(zone).sub("", column, count=1).strip(" _-:,|"))


def _is_price(column: str, zone: str) -> bool:
    rest = without_unit(_rest(column, zone))
    return not words.key(rest) or (words.PRICE(rest) and not words.NOT_THE_PRICE(rest))


def zones_in_columns(market: Market, expected: tuple[str, ...] = ()) -> dict[str, dict[str, str]]:
    """Each zone that has a price among the drivers, with its columns as in `Market.neighbours`."""
    found = {zone: dict(columns) for zone, columns in market.neighbours.items()}
    for column in market.own_drivers:
        named = (zone for zone in expected if spelling(zone).search(column))
        if zone := next(named, None) or zone_code(column):
            columns = found.setdefault(zone, {})
            is_price = PRICE not in columns and _is_price(column, zone)
            columns[PRICE if is_price else _rest(column, zone) or column] = column
    return {zone: columns for zone, columns in found.items() if PRICE in columns}


def adopted(market: Market, zones: dict[str, dict[str, str]]) -> Market:
    """The market with those drivers as its neighbours'."""
    prices = {columns[PRICE]: zone for zone, columns in zones.items()}
    return replace(
        market.with_roles(observed=prices),
        neighbours={**market.neighbours, **zones},
        labels={**market.labels, **{column: f"{zone} price" for column, zone in prices.items()}},
    )
