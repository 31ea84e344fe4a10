"""Hints that a market's drivers may be known at other times than their roles say."""

from __future__ import annotations

import re

from epfcore.market import Market

_RENEWABLE = re.compile("wind|solar", re.IGNORECASE)
_EUROPEAN_SERVICES = ("energy-charts", "entsoe")


def perhaps_late(market: Market) -> list[str]:
    """European wind and solar forecasts that are taken as known ahead, with no vintages to show it."""
    european = market.source.get("service") in _EUROPEAN_SERVICES or (market.timezone or "").startswith(
        "Europe/"
    )
    plain = [
        name for name in market.known_ahead if name not in market.vintages and name not in market.zone_of
    ]
    return [name for name in plain if european and market.step.intraday and _RENEWABLE.search(name)]


def timing_hints(market: Market, remedy: str) -> list[str]:
    """`remedy` says how the user marks a driver as late."""
    hints = []
    if late := perhaps_late(market):
        hints.append(
            "Europe's public wind and solar forecasts are due at 18:00, and bids close at 12:00. If that is "
            f"where {', '.join(map(market.label, late))} came from, the scores are better than a bid's would "
            f"be: {remedy}."
        )
    if apart := [name for name in market.with_vintages().vintaged if name not in market.vintaged]:
        hints.append(
            f"The columns of {', '.join(apart)} that end in _d1, _d2 and so on are separate drivers here. "
            "Read the file again to join them as one driver's vintages, for forecasts of several days."
        )
    return hints
