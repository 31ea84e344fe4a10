"""Giving a saved run newer prices, and the next horizon's drivers."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from epfcore.checks.entered import with_drivers
from epfcore.errors import SpotlensError
from epfcore.evaluate.next_forecast import next_times
from epfcore.market import Market
from epfcore.runs.forecast.latest import forget_latest, keep_latest
from epfcore.runs.run import Run
from epfcore.runs.storage.files import digest
from epfcore.runs.storage.tables import values_digest
from epfcore.ui.show import plain, refusals, working
from epfcore.ui.state import weather_key


def _keep(run: Run, market: Market, newer: Market, notes: Sequence[str] = ()) -> None:
    if newer.frame.dropna(how="all").equals(market.frame.dropna(how="all")):
        raise SpotlensError(
            " ".join([*notes, "There is nothing new in this data: the run has all of it already."])
        )
    keep_latest(run, newer)
    st.rerun()


def _notes_key(market: Market) -> str:
    return f"added_{values_digest(market)}"


def reading_notes(market: Market) -> None:
    """What was assumed or left out of the files that were last added."""
    if notes := st.session_state.get(_notes_key(market)):
        st.info("\n".join(f"- {plain(note)}" for note in notes))


def upload_form(run: Run, market: Market, label: str) -> None:
    from epfcore.reading import append

    key = f"newer_{digest(label, values_digest(market))}"
    if files := st.file_uploader(label, accept_multiple_files=True, key=key):
        with refusals(), st.spinner("Reading"):
            notes: list[str] = []
            newer = append(market, [(file.name, file.getvalue()) for file in files], notes=notes)
            st.session_state[_notes_key(newer)] = notes
            _keep(run, market, newer)


def typing_form(run: Run, market: Market, columns: Sequence[str], sound: Market) -> None:
    """A grid of the next horizon's drivers, to type or paste into. Only `sound` values are copied."""
    step, times = market.step, next_times(market, run.plan.horizon_for(market))
    values = market.frame[list(columns)].reindex(times)
    key = digest(values_digest(market), *columns)
    copy = f"Start from the values of {step.span(step.seasons[0])} before"
    frame = sound.frame[list(columns)].reindex(step.axis(market.index[0], times[-1]))
    copies = None
    if frame.loc[times].isna().any(axis=None) and st.toggle(copy, key=f"copy_{key}"):
        values = copies = frame.groupby([n % step.seasons[0] for n in range(len(frame))]).ffill().loc[times]
        key += "copied"
    # The grid's own names are numbers, since users' column names may be anything.
    names = [str(number) for number in range(len(columns))]
    grid = values.set_axis(names, axis=1).reset_index(drop=True)
    grid.insert(0, "time", [step.format(time) for time in times])
    config: dict = {"time": st.column_config.TextColumn("Time", disabled=True)}
    for name, column in zip(names, columns, strict=True):
        unit = market.unit_of(column)
        config[name] = st.column_config.NumberColumn(market.label(column) + f" ({unit})" * bool(unit))
    with st.form(f"typed_{key}", border=False):
        st.caption("Type the values, or paste a block from a spreadsheet.")
        typed = st.data_editor(
            grid,
            hide_index=True,
            column_config=config,
            height=283 if len(grid) > 7 else "auto",
            placeholder="",
            key=f"grid_{key}",
        )
        if st.form_submit_button("Use these values", type="primary"):
            with refusals():
                given = typed[names].set_axis(columns, axis=1).set_axis(times)
                _keep(run, market, with_drivers(market, given, copies))


def newer_data_form(run: Run, market: Market) -> None:
    """Adding files, downloading what is new, and going back to the backtest's own data."""
    from epfcore.download import refresh, refreshable

    upload_form(run, market, "Files with newer prices or drivers, as downloaded")
    row = st.container(horizontal=True)
    with refusals():
        if refreshable(market) and row.button("Download what is new", icon=":material/sync:"):
            with working("Downloading") as progress:
                found = refresh(market, weather_key=weather_key(), progress=progress)
            st.session_state[_notes_key(found.market)] = found.notes
            _keep(run, market, found.market, found.notes)
        if run.latest_file.exists():
            row.button("Forget the added data", on_click=forget_latest, args=[run])
    last = market.step.format(run.market.priced.index[-1])
    st.caption(
        plain(f"Added data is kept with the run. The backtest and its scores, to {last}, stay as they are.")
    )
