"""The diagnostics of a model's errors. A click on a bad forecast opens its explanation."""

from __future__ import annotations

import streamlit as st

from epfcore.charts.diagnostics.bootstrap import intervals_panel
from epfcore.charts.diagnostics.panels import CHECKS, tests_panel, worst, worst_panel
from epfcore.charts.panel import Panel
from epfcore.charts.style import amount
from epfcore.evaluate.diagnostics.diagnosis import Diagnosis
from epfcore.runs import Run
from epfcore.runs.scores import comparison_of
from epfcore.ui.scope import pick_ahead, pick_view
from epfcore.ui.show import heading, plain, refusals, show
from epfcore.ui.state import replay_of
from epfcore.ui.why import why_view

_TESTS = "The tests"


def _overview(checked: Diagnosis) -> None:
    for column, check in zip(st.columns(len(CHECKS), border=True), CHECKS.values(), strict=True):
        verdict = check.judge(checked)
        column.badge(verdict.answer, color="green" if verdict.sound else "orange")
        column.markdown(plain(check.question))
    st.caption(
        "Power prices spike, so even good models fail some checks. The faults say where to be careful."
    )


def _bad_forecasts(run: Run, checked: Diagnosis, panel: Panel) -> None:
    """The chart and the list choose the same thing, so a click sets the list."""
    rows, step = worst(checked), checked.comparison.step
    key = f"diagnostics_{run.key}_{checked.model}_{checked.comparison.ahead}"

    def clicked() -> None:
        for point in st.session_state[f"{key}_chart"]["selection"]["points"]:
            if point["curve_number"] == 1:
                st.session_state[key] = point["point_index"]

    def label(place: int) -> str:
        row = rows.iloc[place]
        miss = f"{amount(abs(row['error']), checked.unit)} too {'low' if row['error'] > 0 else 'high'}"
        return f"{step.format(row['time'])}: {miss}"

    heading(panel)
    st.plotly_chart(
        panel.figure,
        key=f"{key}_chart",
        on_select=clicked,
        selection_mode="points",
        config={"displaylogo": False},
    )
    hint = "Click a marked point in the chart, or choose here"
    place = st.selectbox("Explain a bad forecast", range(len(rows)), None, label, key, placeholder=hint)
    if place is not None:
        row = rows.iloc[place]
        with st.container(border=True), refusals():
            why_view(replay_of(run, checked.model), row["time"], f"{key}_why", row.get("origin"))
    show(worst_panel(checked))


def diagnostics_view(run: Run, model: str) -> None:
    checked = Diagnosis(pick_ahead(comparison_of(run)), model)
    if checked.obstacle:
        st.info(plain(checked.obstacle))
        return
    _overview(checked)
    view = pick_view([*CHECKS, _TESTS], "diagnostics_view")
    if view == _TESTS:
        show(intervals_panel(checked), tests_panel(checked))
    elif view == "Outliers":
        _bad_forecasts(run, checked, CHECKS[view].panel(checked))
    else:
        show(CHECKS[view].panel(checked))
