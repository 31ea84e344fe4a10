"""Choosing the forecast, and the part of the model, to explain."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from typing import Any, Literal

import numpy as np
import pandas as pd
import streamlit as st

from epfcore.charts.explain.subject import Subject
from epfcore.explain.tables import By
from epfcore.runs import Run
from epfcore.runs.scores import comparison_of
from epfcore.ui.state import replay_of

Scope = Literal["interval", "horizon", "model", "parts"]
"""What a view is about, and so what there is to choose. "parts" is all parts of the model at once."""
_WHOLE = "Whole model"
_PLAYERS: dict[By, str] = {"driver": "By driver", "input": "By model input"}


def _days(run: Run) -> np.ndarray:
    """The local day of each row of the forecasts."""
    return run.forecasts["time"].dt.tz_localize(None).to_numpy().astype("datetime64[D]")


def days_of(run: Run) -> list[date]:
    return np.unique(_days(run)).tolist()


def pick_day(run: Run, label: str, usual: date, key: str) -> pd.DataFrame:
    """The forecasts of the chosen day or, for steps over a day, of the chosen interval."""
    days, step = days_of(run), run.market.step
    if step.days > 1:
        words = {day: step.format(pd.Timestamp(day)) for day in reversed(days)}
        place = list(words).index(usual)
        day = st.selectbox(label, list(words), place, words.__getitem__, key, persist_state="page")
    else:
        day = st.date_input(label, usual, days[0], days[-1], key, format="YYYY-MM-DD", persist_state="page")
        if day not in days:
            asked, day = day, min(days, key=lambda other: abs(other - (day or usual)))
            st.caption(f"No forecast for {asked or 'that day'}: showing {day}.")
    return run.forecasts[_days(run) == np.datetime64(day)]


def _pick_time(run: Run, model: str, rows: pd.DataFrame) -> pd.Timestamp:
    """At first the day's dearest interval. The choice holds from day to day."""
    times = pd.DatetimeIndex(rows["time"].unique()).sort_values()
    clock = times.strftime("%H:%M")
    named = dict(
        zip(np.where(clock.duplicated(), clock + ", second pass", clock).tolist(), times, strict=True)
    )
    key, dearest = f"explain_time_{run.folder.name}", rows["time"][rows[model].idxmax()]
    if st.session_state.get(key) not in named:
        st.session_state[key] = next(name for name, time in named.items() if time == dearest)
    return named[st.selectbox(run.market.step.noun.capitalize(), list(named), key=key, persist_state="page")]


def _pick_origin(run: Run, rows: pd.DataFrame) -> pd.Timestamp:
    """Which of the forecasts that cover an interval; at first the latest."""
    step, origins = run.market.step, rows["origin"].drop_duplicates().sort_values(ascending=False)
    ahead = [len(step.axis(origin, rows["time"].iloc[0])) for origin in origins]
    spans = [step.span(steps) for steps in ahead]
    if (comparison := comparison_of(run)).horizon.day_ahead:
        spans = [comparison.span(day) for day in comparison.leads[origins.index]]
    named = {f"{span} ahead": origin for span, origin in zip(spans, origins, strict=True)}
    return named[st.selectbox("Forecast made", list(named))]


def _pick_forecast(
    row: Any, run: Run, model: str, by_clock: bool, any_day: bool
) -> tuple[pd.Timestamp, pd.Timestamp | None]:
    step = run.market.step
    several = "origin" in run.forecasts and (any_day or comparison_of(run).horizon.days == 1)
    with row.container(width=150 if step.days <= 1 else 220):
        label = "Day" if step.days <= 1 else step.noun.capitalize()
        rows = pick_day(run, label, days_of(run)[-1], f"explain_day_{run.folder.name}")
    if by_clock:
        with row.container(width=130):
            rows = rows[rows["time"] == _pick_time(run, model, rows)]
    if not several:
        return rows["time"].iloc[0], None
    with row.container(width=170):
        return rows["time"].iloc[0], _pick_origin(run, rows)


def _pick_part(subject: Subject, key: str) -> Subject:
    part = st.selectbox(
        "Part of the model",
        ["", *subject.whole.walk()],
        format_func=lambda path: path or _WHOLE,
        key=key,
        help="Explain one component, member or stack level instead of the whole forecast.",
        persist_state="page",
    )
    return replace(subject, part=part)


def _pick_players(subject: Subject) -> Subject:
    usual = subject.at_its_best.by
    by = st.selectbox(
        "Explain",
        _PLAYERS,
        list(_PLAYERS).index(usual),
        _PLAYERS.__getitem__,
        f"explain_by_{usual}",
        help="By driver, a change in one of your columns reaches everything that the model makes from it. "
        "By model input, each of the model's own inputs is moved alone, as in the papers' figures.",
        persist_state="page",
    )
    return replace(subject, by=by)


def pick_subject(
    run: Run, model: str, scope: Scope, by_input_too: bool = True, any_day: bool = False
) -> Subject:
    """Offers only the choices that matter. Of several days ahead, it is the first unless `any_day`."""
    replay = replay_of(run, model)
    row = st.container(horizontal=True)
    if scope in ("interval", "horizon"):
        whole_day = scope == "horizon" and run.plan.horizon_for(run.market).day_ahead
        by_clock = run.market.step.intraday and not whole_day
        subject = Subject(replay, *_pick_forecast(row, run, model, by_clock, any_day))
    else:
        subject = Subject(replay, run.forecasts["time"].iloc[-1])
    players = row.container(width=160) if by_input_too else None
    if subject.whole.parts and scope != "parts":
        with row.container(width=230):
            subject = _pick_part(subject, f"explain_part_{run.folder.name}_{model}")
    if replay.line.horizon.days > 1 and not any_day:
        st.caption("This view is of the forecasts made 1 day ahead. The same fits make the later days.")
    if players is None:
        return subject
    with players:
        return _pick_players(subject)
