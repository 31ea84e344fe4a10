"""Why one forecast is what it is, wherever a page shows one."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd
import streamlit as st

from epfcore.charts.explain import why
from epfcore.charts.explain.subject import Subject
from epfcore.explain.by_driver import zones_that_matter
from epfcore.explain.reasons import UNMOVED
from epfcore.ui.show import refusals, show, working

if TYPE_CHECKING:
    from epfcore.evaluate.replay import Replay


def _pick_reference(subject: Subject, key: str) -> Subject:
    step = subject.step
    typical = (
        "A typical day" + " at this time" * step.intraday if step.days <= 1 else f"A typical {step.noun}"
    )
    names = {"yesterday": "The day before" if subject.day_ahead else "The last price", "typical": typical}
    against = st.radio(
        "Start from", UNMOVED, format_func=names.__getitem__, key=f"{key}_against", horizontal=True
    )
    return replace(subject, against=against)


def _pick_zone(subject: Subject, key: str) -> Subject:
    if not (neighbours := subject.replay.market.neighbours):
        return subject
    zones = list(dict.fromkeys([*zones_that_matter(subject.replay), *neighbours]))
    opened = st.selectbox("Open a zone into its drivers", zones, None, key=f"{key}_zone", width=260)
    return replace(subject, opened=opened or "")


def show_why(subject: Subject, key: str) -> None:
    """Each panel shows as soon as it is ready."""
    with refusals():
        if subject.by == "driver":
            with st.container(horizontal=True, gap="large"):
                subject = _pick_zone(_pick_reference(subject, key), key)
        for make in why.makers(subject):
            with working("Explaining the forecast") as progress:
                panel = make(subject, progress)
            show(*[panel] if panel else [], key=key)


def why_view(replay: Replay, time: pd.Timestamp, key: str, origin: pd.Timestamp | None = None) -> None:
    show_why(Subject(replay, replay.market.locate(time), origin).at_its_best, key)
