"""A card for each followed market."""

from __future__ import annotations

import streamlit as st

from epfcore.charts.forecast.fan import fan_panel
from epfcore.charts.style import model_colours
from epfcore.desk import clock
from epfcore.desk.following import Standing, follow, followed
from epfcore.desk.live import Record
from epfcore.runs.forecast.record import Issue
from epfcore.runs.results import joined
from epfcore.runs.run import Run
from epfcore.runs.workspace import Workspace
from epfcore.ui.checks import warn
from epfcore.ui.page import go_to
from epfcore.ui.show import plain, refusals, working
from epfcore.ui.state import choose, weather_key


def _forecast(standing: Standing, issue: Issue, key: str) -> None:
    run, market, model = standing.record.run, standing.record.market, standing.model
    fan = fan_panel(
        market, joined({model: issue.table(market)}, False), model, model_colours(run.models)[model]
    )
    assert fan.figure is not None
    words, chart = st.columns(2)
    with words:
        st.markdown(f"**{plain(fan.title)}**  \n{plain(fan.sentence)}")
        for change in issue.changes[:1]:
            st.markdown(plain(change.sentence))
        last = standing.live.last_sentence()
        st.markdown(f"**How the last one did**  \n{plain(last or standing.live.sentence())}")
        st.caption(
            plain(f"Issued {clock.words(market, issue.issued)}. {standing.live.sentence() if last else ''}")
        )
    chart.plotly_chart(
        fan.figure.update_layout(height=290), config={"displayModeBar": False}, key=f"fan_{key}"
    )


def _update(standing: Standing, key: str) -> None:
    with working("Bringing it up to date") as progress:
        edition, update = standing.update(progress, weather_key())
    new = edition.issues[standing.model] not in standing.record.issues
    outcome = "A new forecast was issued." if new else "The forecast is as it was."
    st.session_state[f"updated_{key}"] = [*edition.news, *update.notes], outcome
    st.rerun()


def _open(run: Run, model: str) -> None:
    """Go to its forecast."""
    entry = Workspace().entry(
        Workspace().folder / "runs" / run.folder.relative_to(Workspace().folder).parts[1]
    )
    choose("run", entry.folder.name)
    for name, member in entry.job.runs.items() if entry.job else ():
        if name and member.folder == run.folder:
            choose("series", name)
    choose(f"model_{run.folder.name}", model)
    go_to("Forecast")


def _card(run: Run) -> None:
    key, standing = str(run.folder), Standing(Record.of(run))
    market = standing.record.market
    with st.container(horizontal=True, vertical_alignment="center"):
        title = f"{market.name}, {run.plan.horizon_for(market).describe(market.step)}"
        st.markdown(f"#### {plain(title)}", anchors=False, width="stretch")
        asked = st.button("Bring up to date", f"update_{key}", type="primary", icon=":material/sync:")
        if st.button("Open", f"open_{key}"):
            _open(run, standing.model)
        st.button(
            "Stop following", f"stop_{key}", on_click=follow, args=[Workspace(), run, False], type="tertiary"
        )
    if asked:
        with refusals():
            _update(standing, key)
    warnings = standing.warnings
    if updated := st.session_state.pop(f"updated_{key}", None):
        notes, outcome = updated
        st.info(plain(" ".join([*(note for note in notes if note not in warnings), outcome])))
    warn(warnings)
    if standing.issue is None:
        st.write("No forecast has been issued yet. Bring it up to date to get one.")
    else:
        _forecast(standing, standing.issue, key)


def followed_markets() -> None:
    """One that cannot be read costs no other its card."""
    for run in followed(Workspace()):
        with st.container(border=True), refusals():
            _card(run)
