"""The next forecast of a saved run, with a way on when drivers are missing."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import streamlit as st

from epfcore.charts.forecast.fan import fan_panel
from epfcore.charts.panel import Panel
from epfcore.charts.scores.leaderboard import naive_warning
from epfcore.charts.style import model_colours
from epfcore.desk.bulletin import risk_in_words
from epfcore.desk.issuing import issue_forecast
from epfcore.evaluate.next_forecast import missing_drivers
from epfcore.market import Market
from epfcore.runs.forecast.carrying import MissingDriversError
from epfcore.runs.forecast.latest import (
    Said,
    forget_latest,
    keep_forecast,
    latest_market,
    with_last_stand_ins,
)
from epfcore.runs.forecast.making import Choices, Forecast, next_forecast, vet
from epfcore.runs.results import csv_text, joined
from epfcore.runs.run import Run
from epfcore.runs.scores import comparison_of
from epfcore.runs.storage.files import DamagedError, file_name
from epfcore.runs.storage.tables import values_digest
from epfcore.ui.checks import warn
from epfcore.ui.forecast.newer_data import typing_form, upload_form
from epfcore.ui.kept import kept_fits
from epfcore.ui.show import plain, show

INSIST = "I have checked the doubted values: use them as they are"
vetted = lru_cache(maxsize=2)(vet)
WAYS = TYPE, UPLOAD, STAND_IN, WITHOUT = "Type them", "Upload them", "Use stand-ins", "Forecast without them"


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


def _insists(run: Run, market: Market) -> bool:
    """Asked anew whenever the data changes."""
    key = f"insist_{run.folder}_{values_digest(market)}"
    return bool(vetted(run, market).suspects) and st.checkbox(INSIST, key=key, persist_state="session")


def forecast_or_ask(run: Run, model: str, market: Market, choices: Choices) -> Forecast | None:
    """The model's forecast of the next horizon, or None while it waits for drivers."""
    refusal = st.empty()
    choices = replace(choices, insist=_insists(run, market))

    def made(choices: Choices) -> Forecast:
        doing = f"Refitting {model} without them" if choices.without_missing else f"Forecasting with {model}"
        make = partial(next_forecast, run, model, market, choices)
        return kept_fits((run.model_folder(model), market, choices), make, doing)

    issued = with_last_stand_ins(run, model, market, choices)
    try:
        return made(replace(issued, stand_in=bool(issued.missed)))
    except MissingDriversError as error:
        refusal.warning(plain(error), icon=":material/warning:")
    sound = market if choices.insist else vetted(run, market).market
    missing = missing_drivers(sound.alone, run.plan.horizon_for(market))
    key = f"way_{run.folder}"
    way = st.segmented_control(
        "Go on",
        WAYS,
        default=STAND_IN if issued.stand_in else TYPE,
        required=True,
        key=key,
        label_visibility="collapsed",
        persist_state="session",
    )
    if way in (STAND_IN, WITHOUT):
        refusal.empty()  # the forecast's own warnings say it all
        return made(replace(choices, stand_in=way == STAND_IN, without_missing=way == WITHOUT))
    if way == TYPE:
        typing_form(run, market, missing, sound)
    else:
        upload_form(run, market, "A file with the times and these drivers")
    return None


def _changes(sentences: list[str]) -> None:
    """The first day's, with the later days' a click away."""
    if sentences:
        show(Panel("What has changed", sentences[0]))
    if later := sentences[1:]:
        with st.expander("What has changed further ahead"):
            st.markdown("\n".join(f"- {plain(sentence)}" for sentence in later))


def forecast_view(run: Run, model: str, market: Market, forecast: Forecast) -> None:
    """Blocks, the fan chart, odds, the numbers, and why."""
    from epfcore.charts.models.learnt import table_panels
    from epfcore.ui.risk import risk_view
    from epfcore.ui.why import why_view

    issue, unrecorded = issue_forecast(run, model, market, forecast)
    table, step = joined({model: issue.table(market)}, with_origin=False), market.step
    warn([*forecast.warnings, *unrecorded, *filter(None, [naive_warning(comparison_of(run), model)])])
    fan = fan_panel(market, table, model, model_colours(run.models)[model])
    risk = risk_view(run, model, market, forecast, fan)
    words = {model: risk_in_words(market, risk)} if risk else {}
    keep_forecast(run, table, Said(notes=forecast.notes, risk=words))
    if forecast.limits:
        st.info(plain(forecast.limits))
    _changes([change.sentence for change in issue.changes])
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
    replay = forecast.replays.iloc[row]
    why_view(replay, times.iloc[row], "next")
    if tables := replay.details(times.iloc[row]):
        with st.expander("More from the model"):
            show(*table_panels(tables, market))
