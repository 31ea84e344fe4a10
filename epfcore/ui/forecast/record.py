"""Below the forecast: how the issued ones did, and how to get one every morning."""

from __future__ import annotations

import os

import streamlit as st

from epfcore.charts.forecast.record import live_figure
from epfcore.charts.panel import Panel
from epfcore.charts.style import model_colours
from epfcore.desk import schedule
from epfcore.desk.following import follow, is_followed
from epfcore.desk.live import Record
from epfcore.market import Market
from epfcore.runs.results import csv_text
from epfcore.runs.run import Run
from epfcore.runs.workspace import Workspace
from epfcore.ui.checks import warn
from epfcore.ui.show import plain, show


def record_view(run: Run, model: str, market: Market) -> None:
    record = Record.of(run, market)
    warn(record.warnings)
    if not record.issues:
        return
    live = record.live(model)
    figure = (
        None if live.rows.empty else live_figure(live.errors, market.unit, model_colours(run.models)[model])
    )
    next_step = " Add the prices at the top of this page once they are out." * live.rows.empty
    show(Panel("The record: live error beside the backtest's", live.sentence() + next_step, figure))
    warn(list(filter(None, [live.warning()])))
    st.download_button(
        "Download the record",
        lambda: csv_text(record.table),
        "record.csv",
        "text/csv",
        icon=":material/download:",
        on_click="ignore",
    )


def schedule_view(run: Run, market: Market) -> None:
    workspace = Workspace()
    with st.expander("Get this forecast every morning"):
        shown = is_followed(workspace, run)
        if st.toggle("Show this market on Home", shown, key=f"follow_{run.folder}_{shown}") != shown:
            follow(workspace, run, not shown)
            st.rerun()
        if "service" not in market.source:
            st.caption(
                "This market came from files. Have your own export replace the file below each morning, "
                "or download the market on the Data page."
            )
        file = (
            None
            if "service" in market.source
            else st.text_input("The file with newer data", str(run.folder / "newer.csv"))
        )
        at = st.time_input("At, on this computer's clock", schedule.suggested_time(market), width=240)
        lines = {
            "Linux and macOS": ("Run `crontab -e`, and add this line.", schedule.cron_line(run, at, file)),
            "Windows": ("Paste this into PowerShell, once.", schedule.windows_line(run, at, file)),
        }
        tabs = st.tabs(list(lines), default="Windows" if os.name == "nt" else None)
        for tab, (how, line) in zip(tabs, lines.values(), strict=True):
            tab.markdown(how)
            tab.code(line, language=None, wrap_lines=True)
        st.caption(
            plain(f"The forecast then waits on Home, and the morning note in {run.folder / schedule.BRIEF}.")
        )
