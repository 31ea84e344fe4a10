"""The structural equation model, and its editor."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from epfcore.charts.explain.paths import lagged_panel, path_panels
from epfcore.charts.explain.subject import Subject
from epfcore.explain.sem import model as sem
from epfcore.explain.sem.syntax import write
from epfcore.models.explainable import Explainable
from epfcore.runs import Run
from epfcore.ui.show import plain, show, working

_SYNTAX = (
    "`Factor =~ a + b` measures a factor by inputs, `y ~ a + b` draws paths into y, and `a ~~ b` lets two "
    "move together. `1*a` fixes a coefficient. Press Ctrl+Enter to fit. Regrouping above starts afresh."
)


def _edited(model: Explainable, usual: dict[str, list[str]], key: str) -> str:
    inputs = sem.variables(model).inputs
    factors = {
        factor: st.multiselect(
            plain(f"Inputs of “{factor.replace('_', ' ')}”"),
            list(inputs),
            usual.get(factor, []),
            lambda word: inputs[word].name,
            f"{key}_{factor}",
            persist_state="page",
        )
        for factor in (*usual, sem.OTHER)
    }
    grouped = write(factors, sem.OUTCOME)
    text = st.text_area("The model", grouped, 140, key=f"{key}_{grouped}", persist_state="page")
    st.caption(_SYNTAX)
    names = {sem.OUTCOME: "The price, or the component that this part forecasts"}
    names |= {word: item.name for word, item in inputs.items()}
    st.dataframe(
        pd.DataFrame({"Variable": list(names), "Stands for": list(names.values())}),
        hide_index=True,
        height=200,
    )
    return text


def path_view(run: Run, subject: Subject) -> None:
    model, key = (
        subject.overall,
        f"sem_{run.folder.name}_{subject.replay.fits.name}_{subject.part}_{subject.by}",
    )
    with working("Fitting the path model"):
        usual = sem.default_factors(model)
    with st.expander("Regroup the inputs, or edit the model"):
        text = _edited(model, usual, key)
    with working("Fitting the path model"):
        panels = path_panels(subject, text)
    show(*panels)
    with_parts = bool(subject.parts) and st.toggle("Show the lagged share of each part too")
    with working("Working out the lagged share") as progress:
        panel = lagged_panel(subject, text, with_parts, progress)
    show(panel)
