"""The components and the undivided price beside each other, as Cu et al. (2025) show them."""

from __future__ import annotations

import streamlit as st

from epfcore.charts.explain import components
from epfcore.charts.explain.subject import Subject
from epfcore.runs import Run
from epfcore.ui.page import link
from epfcore.ui.show import plain, show, working
from epfcore.ui.state import replay_of


def _undivided(run: Run, model: str) -> str | None:
    """The run's model that differs from this one only in lacking the decomposition."""
    fields = ("learners", "cleaning", "combiner", "correction")
    wanted = [getattr(run.recipes[model], field) for field in fields]
    alike = (name for name in run.models if [getattr(run.recipes[name], field) for field in fields] == wanted)
    return next((name for name in alike if not run.recipes[name].decomposition), None)


def side_by_side_view(run: Run, subject: Subject) -> None:
    model, whole = subject.replay.fits.name, Subject(subject.replay, subject.time, by="input")
    if len(subjects := components.of(whole)) < 2:
        st.info(
            plain(f"{model} does not split the price into components. Choose one that does, such as slgsef.")
        )
        link("Train", "Train one", view="New run")
        return
    if twin := _undivided(run, model):
        subjects[f"Raw price ({twin})"] = Subject(replay_of(run, twin), subject.time, by="input")
    else:
        subjects["Price (all components)"] = whole
    with working("Studying each component") as progress:
        panels = components.component_panels(subjects, progress)
    show(*panels, key="components")
