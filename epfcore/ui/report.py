"""Choosing a report's sections, making it, and handing it over."""

from __future__ import annotations

import streamlit as st

from epfcore.progress import within
from epfcore.report.content import GROUPS, Report, compose
from epfcore.report.export import slug, zip_bytes
from epfcore.report.page import html_bytes
from epfcore.runs import Run
from epfcore.runs.forecast.latest import last_forecast, last_said
from epfcore.ui.show import plain, refusals, working


def _sections(run: Run) -> list[str]:
    absent = {"battery": not run.market.step.intraday, "forecast": run.plan.as_published}
    chosen = []
    for column, (group, sections) in zip(st.columns(len(GROUPS)), GROUPS.items(), strict=True):
        column.markdown(f"**{group}**")
        offered = {key: title for key, title in sections.items() if not absent.get(key)}
        chosen += [
            key for key, title in offered.items() if column.checkbox(plain(title), True, f"section_{key}")
        ]
    return chosen


def _hand_over(report: Report, page: bytes) -> None:
    name = f"spotlens-{slug(report.run.name)}{'-as-published' * report.run.plan.as_published}"
    with st.container(horizontal=True):
        st.download_button(
            "Download the report", page, f"{name}.html", "text/html", on_click="ignore", type="primary"
        )
        st.download_button(
            "Download the ZIP",
            lambda: zip_bytes(report, page),
            f"{name}.zip",
            "application/zip",
            on_click="ignore",
        )
    st.caption(
        f"The report is one HTML file of {len(page) / 1e6:.1f} MB that opens offline; print it for a PDF. "
        "The ZIP adds every table as CSV and in Excel, and the run with its data, which a colleague can "
        "import on Train."
    )
    with st.container(border=True):
        st.markdown("#### Summary", anchors=False)
        for label, sentence in report.summary:
            st.markdown(f"**{label}.** {plain(sentence)}")


def report_view(run: Run, model: str) -> None:
    """A report that was made stays on offer for as long as it is the one that these choices would give."""
    with st.expander("Choose the sections"):
        sections = _sections(run)
    forecast = last_forecast(run)
    numbers = None if forecast is None else forecast.to_numpy().tolist()
    key = (run.key, run.name, model, sections, numbers, last_said(run))
    if st.session_state.get("report", [None])[0] != key:
        slot = st.empty()
        with slot.container():
            st.write(plain(f"The report compares all of the run's models, and explains {model}."))
            pressed = st.button("Make the report", type="primary")
        if not pressed:
            return
        slot.empty()
        st.session_state.pop("report", None)
        with refusals(), working("Making the report") as progress:
            report = compose(run, sections, within(progress, 0, 0.95), model)
            st.session_state["report"] = (key, report, html_bytes(report))
    if "report" in st.session_state:
        _hand_over(*st.session_state["report"][1:])
