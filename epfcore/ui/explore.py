"""The Explore page's views. Only the open one is computed."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from epfcore.charts.market.components import components_panel, shares_panel
from epfcore.charts.market.correlations import parts_panel, ranking_panel, scatter_panel
from epfcore.charts.market.explore import summary_panels
from epfcore.charts.market.patterns import bands_panel, heat_panel
from epfcore.charts.market.spectra import power_panel
from epfcore.charts.market.zones import likeness_panels
from epfcore.charts.style import OFF_CHART
from epfcore.decompose.periods import wanting_data
from epfcore.decompose.series import Decomposition, Series
from epfcore.explore.components import AS_READ, DETRENDED, components, part, part_names
from epfcore.explore.correlation import correlations
from epfcore.explore.morlet import wavelet_power
from epfcore.explore.profiles import cycles
from epfcore.explore.settings import QUICK
from epfcore.market import PRICE, Market
from epfcore.ui.kept import kept
from epfcore.ui.page import link
from epfcore.ui.series import pick_capped, pick_column, pick_rows, pick_shown, rows_of, series_of
from epfcore.ui.show import plain, refusals, show

PARTS_HELP = (
    "The remainder is what is left when the trend, the calendar's cycles and any spikes are taken out."
)


def explore_view(market: Market) -> None:
    views = [name for name in VIEWS if market.neighbours or name != "Neighbours"]
    view = st.segmented_control(
        "View",
        views,
        default="Overview",
        required=True,
        key="explore_view",
        label_visibility="collapsed",
    )
    with refusals():
        with st.sidebar:
            rows = pick_rows(series_of(market, PRICE), "Span explored")
        VIEWS[view if view in views else "Overview"](rows_of(market, rows))


def _latest(market: Market) -> Market:
    """As much of a very long market as can be decomposed in a moment."""
    recent = rows_of(market, slice(-QUICK, None))
    if recent is not market:
        st.caption(
            f"To stay quick, this covers the last {QUICK:,} intervals, from {recent.index[0]:%d %b %Y}. "
            "For earlier ones, move the end of Span explored in the sidebar."
        )
    return recent


def _components(market: Market, column: str) -> Decomposition:
    series = series_of(market, column)
    return kept((series, "components"), lambda progress: components(series, progress), "Finding components")


def _part(market: Market, column: str, name: str) -> Series:
    if name == AS_READ:
        return series_of(market, column)
    return kept((market, column, name), lambda _: part(_components(market, column), name))


def _pick_part(market: Market, first: str = AS_READ, label: str = "Part") -> str:
    names = part_names(len(series_of(market, PRICE).regular), market.step)
    return st.selectbox(label, names, names.index(first) if first in names else 0, help=PARTS_HELP, width=190)


def _pick_both(market: Market, first: str) -> tuple[str, str]:
    with st.container(horizontal=True):
        return pick_column(market), _pick_part(market, first)


def _pick_series(market: Market) -> Series:
    column, name = _pick_both(market, AS_READ)
    return _part(market if name == AS_READ else _latest(market), column, name)


def _overview(market: Market) -> None:
    history, *others = kept((market, _overview), lambda _: summary_panels(market), "Summing up")
    if others:
        findings = [f"- {plain(panel.sentence.removesuffix(OFF_CHART))}" for panel in others]
        st.container(border=True).markdown("\n".join(findings))
    show(history)


def _patterns(market: Market) -> None:
    series = _pick_series(market)
    if not cycles(series):
        st.info("A pattern needs a whole week of daily values, or a whole year of weekly or monthly ones.")
    show(*kept((series, "bands"), lambda _: [bands_panel(series, cycle) for cycle in cycles(series)]))


def _heat_map(market: Market) -> None:
    series = _pick_series(market)
    show(kept((series, "heat"), lambda _: heat_panel(series)))


def _drivers(market: Market) -> None:
    market = market.alone
    if not market.drivers:
        st.info("This market has only prices. Add load, wind, solar or fuel to see what moves with them.")
        link("Data", "Add drivers on Data")
        return
    recent = pick_capped(_latest(market))
    table = kept((recent, _drivers), lambda progress: correlations(recent, True, progress), "Ranking")
    show(ranking_panel(table))
    if table["Part"].nunique() > 1:
        show(parts_panel(table))


def _neighbours(market: Market) -> None:
    show(*kept((market, _neighbours), lambda _: likeness_panels(market), "Comparing the zones"))


def _scatter(market: Market) -> None:
    with st.container(horizontal=True):
        across = pick_column(market, "Across", next(iter(market.drivers), PRICE))
        across_part = _pick_part(market, label="Part across")
    with st.container(horizontal=True):
        up = pick_column(market, "Up")
        up_part = _pick_part(market, across_part, "Part up")
    market = market if across_part == up_part == AS_READ else _latest(market)
    x, y = _part(market, across, across_part), _part(market, up, up_part)
    show(kept((x, y), lambda _: scatter_panel(_earlier(x) if x is y else x, y)))


def _earlier(series: Series) -> Series:
    """A series says nothing against itself, so it is set against its last cycle."""
    lag = series.step.seasons[0]
    return replace(
        series, values=series.values.shift(lag), label=f"{series.label} {series.step.span(lag)} earlier"
    )


def _components_view(market: Market) -> None:
    column = pick_column(market)
    found = _components(_latest(market), column)
    for sentence in wanting_data(len(found.series.regular), market.step):
        st.info(plain(sentence))
    show(components_panel(found, pick_shown(found.series)), shares_panel(found))
    link("Decompose", "Other periods and methods are on Decompose")


def _cycles(market: Market) -> None:
    column, name = _pick_both(market, DETRENDED)
    series = _part(pick_capped(_latest(market), at_first=True), column, name)
    power = kept((series, "power"), lambda progress: wavelet_power(series, progress), "Measuring cycles")
    show(power_panel(series, power))


VIEWS = {
    "Overview": _overview,
    "Patterns": _patterns,
    "Heat map": _heat_map,
    "Drivers": _drivers,
    "Neighbours": _neighbours,
    "Scatter": _scatter,
    "Components": _components_view,
    "Cycles": _cycles,
}
