"""Setting one forecast against another: an imagined one, or another day's."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from epfcore.charts.explain.difference import difference_panels
from epfcore.charts.explain.pieces import THOUSANDS
from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.what_if import what_if_panels
from epfcore.explain.what_if import Change
from epfcore.features.fundamentals import guess_roles
from epfcore.market import Market
from epfcore.runs import Run
from epfcore.ui.explain.choose import days_of, pick_day
from epfcore.ui.page import link
from epfcore.ui.show import plain, show, working

_PERCENT = "%"


def _pick_change(market: Market, driver: str, usual: float, key: str) -> Change:
    unit = market.unit_of(driver)
    scales = {"points" if unit == _PERCENT else unit or "units": 1}
    if unit in THOUSANDS:
        scales[THOUSANDS[unit]] = 1000
    number, choice = st.columns([3, 2])
    label, key = plain(f"Change {market.label(driver)} by"), f"{key}_{driver}"
    size = number.number_input(label, value=usual, step=5.0, format="%g", key=key, persist_state="page")
    measure = choice.selectbox("In", [_PERCENT, *scales], key=f"{key}_unit", persist_state="page")
    return Change(driver, size * scales.get(measure, 1), relative=measure == _PERCENT)


def what_if_view(run: Run, subject: Subject) -> None:
    market, key = run.market, f"what_if_{run.folder.name}"
    if not market.drivers:
        st.info(
            "This market has no drivers to change. Add load, wind or other columns on Data, and train again."
        )
        link("Data", "Add drivers on Data")
        return
    if all(item.kind != "driver" for item in subject.local.inputs):
        st.info(
            plain(f"{subject.name} reads no driver, so none can change its forecast. Choose one that does.")
        )
        return
    drivers, roles = [*market.known_ahead, *market.observed], guess_roles(market)
    percent = {name: -30.0 if roles.get(name) in ("wind", "solar") else 5.0 for name in drivers}
    usual = min(drivers, key=lambda name: (name in market.observed, roles.get(name) != "wind"))
    left, right = st.columns([2, 3])
    chosen = left.multiselect("Drivers to change", drivers, [usual], market.label, key, persist_state="page")
    with right:
        changes = [_pick_change(market, driver, percent[driver], key) for driver in chosen]
    if not changes:
        st.info("Choose a driver to change.")
        return
    with working("Rebuilding the inputs"):
        panels = what_if_panels(subject, changes)
    show(*panels)


def difference_view(run: Run, subject: Subject) -> None:
    days, day = days_of(run), subject.time.date()
    if len(days) < 2:
        st.info("This run has only one day's forecasts. Train with a longer test period to compare two.")
        return
    before = days[abs(days.index(day) - 1)]
    with st.container(width=180):
        rows = pick_day(run, "Compared with", before, f"other_day_{run.folder.name}_{day}")
    times = rows["time"]
    if (
        not subject.day_ahead and "origin" in rows
    ):  # match the horizons' starts, so that like is set against like
        times = rows["origin"][rows["origin"] == times]
        times = rows["time"] if times.empty else times
    clock = subject.time if subject.day_ahead else subject.local.times[0]
    time = times[(times.dt.hour * 60 + times.dt.minute - clock.hour * 60 - clock.minute).abs().idxmin()]
    with working("Comparing the two forecasts") as progress:
        panels = difference_panels(subject, replace(subject, time=time, origin=None), progress)
    show(*panels)
