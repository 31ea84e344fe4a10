"""The workspace's runs: follow, open, retry, rename, delete and import."""

from __future__ import annotations

from typing import Any

import streamlit as st

from epfcore.runs.worker import start
from epfcore.runs.workspace import Entry, Workspace
from epfcore.ui.page import go_to
from epfcore.ui.progress import follow
from epfcore.ui.show import plain, refusals
from epfcore.ui.state import choose, chosen
from epfcore.ui.train.run_details import run_details

SHOWN = 8
COLOURS: dict[str, Any] = {"finished": "green", "failed": "red", "damaged": "red", "cancelled": "gray"}


def _heading(entry: Entry) -> str:
    state = entry.status.state
    # This is drawn once, so a state that is still changing is left to the progress bar.
    badges = [] if entry.status.active else [f":{COLOURS[state]}-badge[{state.title()}]"]
    if state == "finished" and entry.status.failures:
        badges.append(f":orange-badge[{len(entry.status.failures)} failed]")
    if entry.as_published:
        badges.append(":orange-badge[As published]")
    return f"**{plain(entry.name)}**  \n{' '.join(badges)} :gray[{entry.created:%d %b %Y, %H:%M}]"


def _actions(entry: Entry) -> None:
    key, status = entry.folder.name, entry.status
    unfinished = status.state != "finished" or status.failures
    if entry.job is not None and unfinished and not status.active and st.button("Retry", key=f"retry_{key}"):
        start(entry.folder)
        st.rerun()
    if (
        status.state != "damaged"
        and not status.active
        and st.button("Open", key=f"open_{key}", type="primary")
    ):
        choose("run", key)
        go_to("Compare")
    if entry.job is not None:
        with st.popover("Rename"), st.form(f"rename_{key}", border=False):
            name = st.text_input("New name", entry.name, max_chars=200)
            if st.form_submit_button("Save name"):
                Workspace().rename(entry.job, name)
                st.rerun()
    with st.popover("Delete"):
        st.write("Its data, forecasts and scores will be gone for good.")
        if st.button("Delete this run", key=f"delete_{key}"):
            Workspace().delete(entry.folder)
            st.rerun()


def _card(entry: Entry) -> None:
    key, status = entry.folder.name, entry.status
    with st.container(border=True, key=f"run_{key}"), refusals():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(_heading(entry), width="stretch")
            _actions(entry)
        if status.active:
            follow(entry.folder)
            return
        reasons = [f"{name} failed: {why}" for name, why in status.failures.items()]
        if status.doing and status.doing not in reasons:
            st.error(plain(status.doing))
        if reasons:
            more = [f"And {len(reasons) - SHOWN} more."] * (len(reasons) > SHOWN)
            st.warning("\n\n".join(map(plain, reasons[:SHOWN] + more)))
        if entry.job is not None and status.state == "finished":
            details = st.expander("Results", key == chosen("run"), key=f"details_{key}", on_change="rerun")
            if details.open:
                with details:
                    run_details(entry.job)


def _import() -> None:
    from epfcore.runs.archive import import_zip

    turn = st.session_state.setdefault("imports", 0)
    with st.expander("Import a run from a ZIP"), refusals():
        if file := st.file_uploader("A ZIP exported from the Report page", "zip", key=f"import_{turn}"):
            choose("run", import_zip(file.getvalue(), Workspace()).folder.name)
            st.session_state["imports"] += 1
            st.rerun()


def run_list(entries: list[Entry]) -> None:
    if not entries:
        st.info("There are no runs yet. Start one under New run, or import one.")
    everything = st.session_state.get("all_runs")
    for number, entry in enumerate(entries):
        if everything or number < SHOWN or entry.status.active or entry.folder.name == chosen("run"):
            _card(entry)
    if len(entries) > SHOWN:
        st.toggle(f"Show all {len(entries)} runs", key="all_runs")
    _import()
