"""Bringing all of a market up to date: its prices and drivers, its neighbours and its weather."""

from __future__ import annotations

from epfcore.download import neighbours
from epfcore.download.weather import has_weather, refresh_weather
from epfcore.market import Market
from epfcore.progress import Progress, silent, within
from epfcore.reading import Reading


def refreshable(market: Market) -> bool:
    return "service" in market.source or has_weather(market)


def refresh(
    market: Market, *, token: str | None = None, weather_key: str | None = None, progress: Progress = silent
) -> Reading:
    """The market with all that has been published since. Weather that fails costs only a note."""
    if not has_weather(market):
        return neighbours.refresh(market, token=token, progress=progress)
    found = Reading(market)
    if "service" in market.source:
        found = neighbours.refresh(market, token=token, progress=within(progress, 0, 0.6))
    newer = refresh_weather(found.market, key=weather_key, progress=within(progress, 0.6, 1))
    return Reading(newer.market, [*found.notes, *newer.notes])
