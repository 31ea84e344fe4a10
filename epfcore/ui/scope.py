"""Choosing which of a run's models, days and steps ahead a chart of scores shows."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from epfcore.charts.scores.forecasts import Days, all_days, last_days, leading
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.evaluate.scores.days import scored_days


def pick_view(views: Sequence[str], key: str) -> str:
    chosen = st.segmented_control(
        "View", views, default=views[0], required=True, key=key, label_visibility="collapsed"
    )
    return chosen or views[0]


def pick_models(comparison: Comparison) -> list[str]:
    """The leading few, unless the user chooses others."""
    usual = leading(comparison)
    if len(comparison.ranked) <= 2:
        return usual
    return st.multiselect("Models", comparison.ranked, usual, placeholder="The best few") or usual


def pick_one(comparison: Comparison) -> str:
    return st.selectbox("Model", comparison.ranked, width=320)


def pick_ahead(comparison: Comparison) -> Comparison:
    """Where each price is forecast several times, a chart over time shows one of those forecasts."""
    if comparison.leads.nunique() == 1:
        return comparison
    label = "Days ahead" if comparison.horizon.day_ahead else f"Steps ahead ({comparison.step} each)"
    return comparison.at(st.slider(label, 1, int(comparison.leads.max()), 1, width=320))


def pick_day_ahead(comparison: Comparison) -> Comparison:
    """Of several days ahead, all together or one."""
    if comparison.horizon.days == 1:
        return comparison
    names = {0: "All days"} | {day: f"Day {day}" for day in scored_days(comparison)}
    day = st.segmented_control("Days ahead", names, default=0, required=True, format_func=names.__getitem__)
    return comparison.on_day(day) if day else comparison


def pick_span(comparison: Comparison) -> tuple[Comparison, Days]:
    """The step ahead and the days that a chart over time shows."""
    with st.container(horizontal=True, gap="large"):
        series = pick_ahead(comparison)
        first, last = all_days(series)
        if first == last:
            return series, (first, last)
        form = "MMM YYYY" if comparison.step.months else "D MMM YYYY"
        return series, st.slider("Span shown", first, last, last_days(series), format=form)
