"""How well one model, its components and its members did, and what it learnt."""

from __future__ import annotations

import streamlit as st

from epfcore.charts.models.learnt import table_panels
from epfcore.charts.models.members import correction_panels, correlogram_panels, member_panels
from epfcore.charts.models.performance import component_panel, daily_panel, spread_panel
from epfcore.evaluate.scores.comparison import Comparison, clock
from epfcore.evaluate.scores.performance import UNCORRECTED, Part, parts_of
from epfcore.runs import Run
from epfcore.runs.scores import comparison_of
from epfcore.ui.scope import pick_span, pick_view
from epfcore.ui.show import refusals, show
from epfcore.ui.state import replay_of


@st.cache_resource(max_entries=4, show_spinner=False)
def _parts(key: str, model: str, _run: Run) -> list[Part]:
    return parts_of(comparison_of(_run), model, _run.parts(model))


def _one_correction(run: Run, model: str, comparison: Comparison) -> None:
    """What was corrected in the first forecast of a chosen day."""
    times = comparison.series["time"]
    starts = times[~clock(times).normalize().duplicated()].tolist()[::-1]
    form = "%B %Y" if comparison.step.months else "%a %d %b %Y"
    time = st.selectbox("Forecast for", starts, format_func=lambda start: start.strftime(form), width=320)
    with refusals():
        show(*table_panels(replay_of(run, model).details(time), run.market))


def performance_view(run: Run, model: str) -> None:
    comparison, parts = comparison_of(run), _parts(run.key, model, run)
    offered = {
        "Fit": True,
        "Members": any(part.member and part.aim != part.name for part in parts),
        "Correction": any(part.name == UNCORRECTED for part in parts),
        "What it learnt": bool(run.result(model).tables),
    }
    views = [view for view, applies in offered.items() if applies]
    view = pick_view(views, f"performance_view_{views}") if len(views) > 1 else "Fit"
    if view == "Fit":
        series, days = pick_span(comparison)
        show(component_panel(series, parts, days))
        show(daily_panel(comparison, parts[0]), spread_panel(comparison, parts))
    elif view == "Members":
        show(*member_panels(comparison, parts), *correlogram_panels(parts), key="members")
    elif view == "Correction":
        show(*correction_panels(comparison, parts))
        _one_correction(run, model, comparison)
    else:
        show(*table_panels(run.tables(model), run.market))
