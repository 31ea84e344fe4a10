"""Which of a market's drivers are output learnt from the weather, and which drivers they stand in for."""

from __future__ import annotations

import json

from epfcore.market.market import Market

WEATHER = "weather"
"""The key in `Market.source` for how the weather was added, as JSON."""
FROM_WEATHER = {role: f"{role}_from_weather" for role in ("wind", "solar")}


def learnt_driver(market: Market, column: str) -> str | None:
    """The driver that was learnt from `column`, alone or in a sum. A damaged record names none."""
    if column.startswith(tuple(FROM_WEATHER.values())):
        return None
    try:
        learnt = json.loads(market.source[WEATHER])["learnt"]
        names = [FROM_WEATHER[role] for role, columns in learnt.items() if column in columns]
    except (LookupError, ValueError, TypeError, AttributeError):
        return None
    return next((driver for driver in map(market.driver, names) if driver in market.known_ahead), None)
