"""A first look at a market, for the Explore page and the report."""

from __future__ import annotations

from epfcore.charts.correlations import ranking_panel
from epfcore.charts.panel import Panel
from epfcore.charts.patterns import bands_panel, heat_panel, history_panel
from epfcore.decompose.series import Series
from epfcore.explore.correlation import correlations
from epfcore.explore.profiles import cycles
from epfcore.market import PRICE, Market


def summary_panels(market: Market) -> list[Panel]:
    """The price over time first, then its calendar patterns and its drivers. Nothing is decomposed."""
    price = Series.of(market, PRICE)
    panels = [history_panel(price), *(bands_panel(price, cycle) for cycle in cycles(price)[:2])]
    if market.drivers:
        panels.append(ranking_panel(correlations(market, by_part=False)))
    return panels


def overview_panels(market: Market) -> list[Panel]:
    return [*summary_panels(market), heat_panel(Series.of(market, PRICE))]
