"""A finished run or batch at a glance."""

from __future__ import annotations

from typing import Any

import pandas as pd
import streamlit as st

from epfcore.charts.scores.batches import look_ahead_panel, zones_panel
from epfcore.evaluate.scores.metrics import score_notes
from epfcore.runs.audit import LIVE, audit_table, verdicts
from epfcore.runs.batch import Batch
from epfcore.runs.changed import changed_note
from epfcore.runs.results import csv_text
from epfcore.runs.run import Run
from epfcore.runs.storage.tables import read_description
from epfcore.ui.checks import warn
from epfcore.ui.show import plain, show

CURVES = "Learning curves"


def _scores(table: pd.DataFrame, unit: str = "") -> None:
    unit = f" ({unit})" if unit else ""
    columns: dict[str, Any] = {
        "series": "Series",
        "model": "Model",
        "MAE": st.column_config.NumberColumn(f"MAE{unit}", format="%.2f"),
        "RMSE": st.column_config.NumberColumn(f"RMSE{unit}", format="%.2f"),
        "rMAE": st.column_config.NumberColumn("MAE relative to naive's", format="%.2f"),
        "coverage_80": st.column_config.NumberColumn("Prices in the 80% range", format="%.0f%%"),
        "seconds": st.column_config.NumberColumn("Seconds", format="%.0f"),
    }
    st.dataframe(table.filter(columns), hide_index=True, column_config=columns, placeholder="")
    for note in score_notes(table):
        st.caption(plain(note))


def _one(run: Run) -> None:
    from epfcore.charts.models.learnt import table_panels

    plan = run.plan
    st.caption(
        f"Tested from {plan.test_from} to {plan.test_to}, at {plan.effort} effort, with seed {plan.seed}."
    )
    warn(list(filter(None, [changed_note(run)])))
    _scores(run.metrics, read_description(run.data_file).unit)
    for note in dict.fromkeys(note for model in run.models for note in run.notes(model)):
        st.caption(plain(note))
    if networks := [model for model in run.models if CURVES in run.result(model).tables]:
        model = networks[0]
        if len(networks) > 1:
            model = st.selectbox("Learning curves of", networks, key=f"curves_{run.folder.name}")
        show(*table_panels({CURVES: run.tables(model)[CURVES]}, run.market), key=run.folder.name)


def _audit(batch: Batch) -> None:
    table, unit = audit_table(batch), read_description(batch.run(LIVE).data_file).unit
    if table.empty:
        st.warning("No hybrid finished all three of its runs, so there is no verdict.")
    else:
        show(look_ahead_panel(table, verdicts(table), unit), key=batch.folder.name)


def _zones(batch: Batch) -> None:
    table, key = batch.summary(), batch.folder.name
    models = batch.run(table["series"].iloc[0]).recipes
    show(zones_panel(table, list(models)), key=key)
    _scores(table)
    st.download_button(
        "Download the table", csv_text(table), "series.csv", key=f"table_{key}", on_click="ignore"
    )


def batch_result(batch: Batch) -> None:
    """The audit's finding, or the table of all series."""
    (_audit if batch.kind == "audit" else _zones)(batch)


def run_details(job: Run | Batch) -> None:
    if isinstance(job, Run):
        _one(job)
    else:
        batch_result(job)
    st.caption(plain(f"Its folder, for the command line: {job.folder}"))
