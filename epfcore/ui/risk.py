"""Blocks and odds on the Forecast and Compare pages."""

from __future__ import annotations

import streamlit as st

from epfcore.charts.forecast import risk as charts
from epfcore.charts.panel import Panel
from epfcore.evaluate.risk.odds import usual_level
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.market import Market
from epfcore.runs import Run
from epfcore.runs.forecast.making import Forecast
from epfcore.runs.forecast.risk import Asked, Risk, asked_table, risk_of, tested_risk
from epfcore.runs.results import csv_text
from epfcore.ui.scope import pick_one
from epfcore.ui.show import heading, plain, refusals, show, working
from epfcore.ui.state import replay_of

_PATHS = 500


def _ask(run: Run, market: Market) -> Asked:
    """The choices hold for the run, from page to page."""
    key = f"risk_{run.folder}"
    left, right = st.columns(2)
    label = plain(f"Odds of a price above ({market.unit})" if market.unit else "Odds of a price above")
    above = left.number_input(
        label, value=usual_level(market.price), format="%g", key=f"{key}_above", persist_state="session"
    )
    if (peak := run.plan.wanted(market).peak) is None:
        return Asked(above=above)
    how = "When it starts and ends, on weekdays. For weekends too, write 8-20 daily."
    return Asked(
        above=above,
        peak=right.text_input("Peak hours", str(peak), key=f"{key}_peak", help=how, persist_state="session"),
    )


def risk_view(run: Run, model: str, market: Market, forecast: Forecast, fan: Panel) -> Risk | None:
    """Blocks lead, then comes the `fan` chart, and then the odds. None if what was asked is refused."""
    risk, blocks = None, st.container()
    show(fan)
    odds = st.container()
    peak = " or the peak" * (run.plan.wanted(market).peak is not None)
    with st.expander(f"Change the level{peak}, or take scenarios"), refusals():
        asked = _ask(run, market)
        with blocks, working("Drawing scenarios"):
            risk = risk_of(forecast, asked)
        if risk.peak:
            with blocks:
                heading(panel := charts.blocks_panel(market, risk.found, risk.peak))
                st.table(panel.table, hide_index=True)
        with odds:
            show(charts.odds_panel(market, risk.found, risk.above))
        st.download_button(
            f"Download {_PATHS} scenarios",
            lambda: csv_text(asked_table(forecast.table, {model: forecast}, Asked(paths=_PATHS))),
            "scenarios.csv",
            "text/csv",
            help="Possible courses of the price, whose errors move together as past ones did.",
            on_click="ignore",
        )
    return risk


def risk_record_view(run: Run, comparison: Comparison) -> None:
    with refusals():
        model, asked = pick_one(comparison), _ask(run, run.market)
        replay = replay_of(run, model)
        with working("Replaying the test's scenarios"):
            risk = tested_risk(replay, asked, comparison.day)
        if risk.peak:
            show(charts.blocks_record_panel(run.market, risk.found, risk.peak))
        show(*charts.odds_record_panels(run.market, risk.found, risk.above), key="odds")
