"""The next forecast of a saved run, with a way on when drivers are missing."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import streamlit as st

from epfcore.charts.outlook import fan_panel
from epfcore.charts.style import model_colours
from epfcore.evaluate.replay import Replay, missing_drivers
from epfcore.market import Market
from epfcore.runs.files import DamagedError, file_name
from epfcore.runs.outlook import (
    MissingDriversError,
    caveats,
    forget_latest,
    keep_forecast,
    latest_market,
    next_replay,
)
from epfcore.runs.results import csv_text, joined
from epfcore.runs.run import Run
from epfcore.ui.newer_data import typing_form, upload_form
from epfcore.ui.show import plain, show
from epfcore.ui.state import kept_replay

WAYS = TYPE, UPLOAD, WITHOUT = "Type them", "Upload them", "Forecast without them"


@st.cache_resource(max_entries=4, show_spinner=False)
def _latest(file: Path, version: int, _run: Run) -> Market:
    return latest_market(_run)


def newest_market(run: Run) -> Market:
    """The run's data with what was added to it: the same object until that changes."""
    try:
        return _latest(run.latest_file, run.latest_file.stat().st_mtime_ns, run)
    except FileNotFoundError:
        return run.market
    except DamagedError:
        st.error("The data that was added to this run is damaged. Forget it, and add it again.")
        st.button("Forget the added data", on_click=forget_latest, args=[run])
        st.stop()


def next_forecast(run: Run, model: str, market: Market) -> Replay | None:
    """The model carried on to the next horizon, or None while it waits for drivers."""

    def carried(*without: str) -> Replay:
        doing = f"Refitting {model} without them" if without else f"Forecasting with {model}"
        make = partial(next_replay, run, model, market, without)
        return kept_replay((run.model_folder(model), market, without), doing, make)

    try:
        return carried()
    except MissingDriversError as error:
        st.warning(plain(error), icon=":material/warning:")
    missing = missing_drivers(market, run.plan.horizon_for(market))
    key = f"way_{run.folder}"
    way = st.segmented_control(
        "Go on",
        WAYS,
        default=TYPE,
        required=True,
        key=key,
        label_visibility="collapsed",
        persist_state="session",
    )
    if way == WITHOUT:
        return carried(*missing)
    if way == TYPE:
        typing_form(run, market, missing)
    else:
        upload_form(run, market, "A file with the times and these drivers")
    return None


def forecast_view(run: Run, model: str, market: Market, replay: Replay) -> None:
    """The fan chart, its numbers, and why."""
    from epfcore.charts.models import table_panels
    from epfcore.ui.why import why_view

    table, step = joined({model: replay.tomorrow()}, with_origin=False), market.step
    keep_forecast(run, table)
    show(fan_panel(market, table, model, model_colours(run.models)[model]))
    for note in caveats(market, replay):
        st.caption(plain(note))
    times = table["time"]
    name = file_name(f"forecast {model} {times.iloc[0]:%Y-%m-%d}.csv")
    st.download_button(
        "Download CSV", csv_text(table), name, "text/csv", icon=":material/download:", on_click="ignore"
    )
    with st.expander("The numbers"):
        shown = table.assign(time=times.map(step.format)).round(2)
        levels = {column: f"{int(column[-2:])}% chance below" for column in table.columns[2:]}
        st.dataframe(shown, hide_index=True, column_config={"time": "Time", model: "Forecast"} | levels)
    row = int(table[model].to_numpy().argmax())
    if len(table) > 1:
        repeated = times.dt.tz_localize(None).duplicated()
        labels = [
            step.format(time) + " (second pass)" * again for time, again in zip(times, repeated, strict=True)
        ]
        row = labels.index(st.selectbox(f"Explain the {step.noun}", labels, row, width=320))
    why_view(replay, times.iloc[row], "next")
    if tables := replay.details(times.iloc[row]):
        with st.expander("More from the model"):
            show(*table_panels(tables, market))
