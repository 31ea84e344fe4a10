"""The Decompose page: a method's settings, its components, and the charts that help to choose."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from epfcore.charts.market.components import components_panel, shares_panel
from epfcore.decompose.periods import wanting_data
from epfcore.decompose.series import Decomposition, Series, decompose
from epfcore.explore.components import calm, split
from epfcore.explore.settings import QUICK
from epfcore.market import Market
from epfcore.runs.results import csv_text
from epfcore.ui.decompose.methods import METHODS
from epfcore.ui.kept import kept
from epfcore.ui.series import pick_column, pick_shown, rows_of, series_of
from epfcore.ui.show import plain, refusals, show


def decompose_view(market: Market) -> None:
    first = next(iter(METHODS))
    name = st.segmented_control(
        "Method",
        list(METHODS),
        default=first,
        required=True,
        key="decompose_method",
        label_visibility="collapsed",
    )
    settings, about = METHODS[name or first]
    st.caption(about)
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with refusals():
        with row:
            column = pick_column(market)
        series = series_of(_enough(market), column)
        held = _pick_calm(series)
        for sentence in wanting_data(len(series.regular), market.step):
            st.info(plain(sentence))
        with row:
            choice = settings(held)
        method, apart = choice.method, decompose if held is series else split
        _results(kept((held, method), lambda progress: apart(series, method, progress), "Decomposing"))
        aids = choice.aids()
        for place, panel in zip(st.columns(len(aids) or 1), aids, strict=False):
            with place:
                show(panel)


def _enough(market: Market) -> Market:
    """The latest part of a very long market, unless the user will wait for all of it."""
    recent = rows_of(market, slice(-QUICK, None))
    if recent is market:
        return market
    whole = st.toggle(
        f"Decompose all {len(market.priced):,} intervals, not only those from {recent.index[0]:%d %b %Y}"
    )
    return market if whole else recent


def _pick_calm(series: Series) -> Series:
    """What the method is to split: the series without its spikes, unless the user wants them in."""
    held = kept((series, "calm"), lambda _: calm(series))
    about = "Left in, one spike comes back in the cycles of the days and weeks around it."
    return held if held is not series and st.toggle("Set the spikes apart", True, help=about) else series


def _results(found: Decomposition) -> None:
    show(components_panel(found, pick_shown(found.series)))
    st.download_button(
        "Download the components",
        lambda: components_csv(found),
        "components.csv",
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
    )
    st.caption("Each value here uses later ones too. Models decompose only the past, anew at each forecast.")
    show(shares_panel(found))


def components_csv(found: Decomposition) -> str:
    """Every interval, not only those shown."""
    table = pd.concat([found.series.values.rename(found.series.label), found.parts.round(7)], axis=1)
    if found.series.label in found.parts:
        table.columns = [f"{found.series.label} (as read)", *found.parts]
    return csv_text(table.rename_axis("time").reset_index())
