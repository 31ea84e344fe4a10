"""A first look at a market, for the Explore page and the report."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from epfcore.charts.market.components import components_panel, shares_panel
from epfcore.charts.market.correlations import ranking_panel
from epfcore.charts.market.patterns import bands_panel, heat_panel, history_panel
from epfcore.charts.market.zones import likeness_panels
from epfcore.charts.panel import Panel
from epfcore.decompose import Modwt, Ssa
from epfcore.decompose.series import Decomposition, Series
from epfcore.decompose.ssa import scree
from epfcore.errors import SpotlensError
from epfcore.explore.components import calm, components, split
from epfcore.explore.correlation import correlations
from epfcore.explore.profiles import cycles
from epfcore.explore.settings import QUICK, legible, ssa_windows, wavelet_levels
from epfcore.market import PRICE, Market


def summary_panels(market: Market) -> list[Panel]:
    """The price over time, then its calendar patterns, drivers and neighbours. Nothing is decomposed."""
    price = Series.of(market, PRICE)
    panels = [history_panel(price), *(bands_panel(price, cycle) for cycle in cycles(price)[:2])]
    if market.own_drivers:
        panels.append(ranking_panel(correlations(market.alone, by_part=False)))
    return panels + likeness_panels(market)[:1]


def overview_panels(market: Market) -> list[Panel]:
    return [*summary_panels(market), heat_panel(Series.of(market, PRICE))]


def _by_ssa(series: Series) -> Decomposition:
    window = ssa_windows(series)[0]
    return split(series, Ssa(window, scree(calm(series).regular, window).groups()))


def _by_wavelets(series: Series) -> Decomposition:
    return split(series, Modwt(level=wavelet_levels(series)[0]))


_METHODS: dict[str, tuple[Callable[[Series], Decomposition], str]] = {
    "STL": (components, "the trend and the calendar's cycles"),
    "SSA": (_by_ssa, "the patterns that recur most"),
    "Wavelets": (_by_wavelets, "a component for each time scale"),
}


def decomposition_panels(market: Market) -> list[Panel]:
    """The price by STL, SSA and wavelets, as the pages first show them. One that cannot be made says why."""
    price, panels = Series.of(market, PRICE), []
    price = replace(price, values=price.values.iloc[-QUICK:])
    shown = slice(int(price.clock.searchsorted(price.clock[-legible(price)].normalize())), None)
    for name, (method, about) in _METHODS.items():
        try:
            found = method(price)
        except SpotlensError as error:
            panels.append(Panel(f"{name}: {about}", str(error)))
        else:
            panels += [replace(components_panel(found, shown), title=f"{name}: {about}"), shares_panel(found)]
    return panels
