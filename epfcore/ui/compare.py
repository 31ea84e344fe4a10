"""The views of the Compare page."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from epfcore.charts.scores import intervals, leaderboard
from epfcore.charts.scores.battery import battery_panels
from epfcore.charts.scores.breakdown import breakdown_panels
from epfcore.charts.scores.days import day_panels
from epfcore.charts.scores.forecasts import forecast_panel, scatter_panel
from epfcore.charts.scores.significance import has_hours, hourly_panel, matrix_panels
from epfcore.errors import SpotlensError
from epfcore.evaluate.scores.battery import Battery, Trading, require_intraday, trade
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.runs import Run
from epfcore.runs.batch import Batch
from epfcore.runs.results import csv_text
from epfcore.runs.scores import comparison_of
from epfcore.runs.workspace import Entry
from epfcore.ui.risk import risk_record_view
from epfcore.ui.scope import pick_day_ahead, pick_models, pick_one, pick_span, pick_view
from epfcore.ui.show import heading, plain, show, show_table
from epfcore.ui.train.run_details import batch_result


def _leaderboard(run: Run, comparison: Comparison) -> None:
    heading(board := leaderboard.leaderboard_panel(comparison))
    show_table(board, leaderboard.MEANINGS)
    with st.expander("Percentage errors and other measures"):
        st.markdown(plain((others := leaderboard.other_measures_panel(comparison)).sentence))
        show_table(others, leaderboard.MEANINGS)
    with st.container(horizontal=True):
        for name, table in {"metrics": run.marked_metrics, "forecasts": run.forecasts}.items():
            file = f"{name}{'-as-published' * comparison.as_published}.csv"
            label = f"Download the {name.replace('metrics', 'scores')}"
            st.download_button(label, partial(csv_text, table), file, "text/csv", on_click="ignore")
    show(
        *leaderboard.late_panels(comparison, run.with_late),
        *day_panels(comparison),
        leaderboard.error_panel(comparison),
    )
    if notes := [f"{model}: {note}" for model in run.models for note in run.notes(model)]:
        with st.expander("Notes from training"):
            st.markdown("\n".join(f"- {plain(note)}" for note in notes))


def _forecasts(run: Run, comparison: Comparison) -> None:
    models = pick_models(comparison)
    series, days = pick_span(comparison)
    show(forecast_panel(series, models, days))
    show(scatter_panel(series, pick_one(comparison)))


def _significance(run: Run, comparison: Comparison) -> None:
    show(*matrix_panels(comparison), key="tests")
    if has_hours(comparison):
        show(hourly_panel(comparison, pick_one(comparison)))


def _intervals(run: Run, comparison: Comparison) -> None:
    model = pick_one(comparison)
    heading(coverage := intervals.coverage_panel(comparison, model))
    show_table(coverage, intervals.MEANINGS)
    series, days = pick_span(comparison)
    show(intervals.band_panel(series, model, days), *intervals.evenness_panels(comparison, model))


def _breakdown(run: Run, comparison: Comparison) -> None:
    if not (panels := breakdown_panels(comparison, pick_models(comparison))):
        st.info("The test period is too short to split. Train with a longer one.")
    show(*panels)


@st.cache_resource(max_entries=8, show_spinner="Scheduling the battery")
def _trading(key: str, battery: Battery, _comparison: Comparison) -> Trading:
    return trade(_comparison, battery)


def _battery(run: Run, comparison: Comparison) -> None:
    try:
        require_intraday(comparison.step)
    except SpotlensError as error:
        st.info(plain(error))
        return
    usual, (power, capacity, efficiency) = Battery(), st.columns(3)
    battery = Battery(
        power.number_input("Power (MW)", 0.01, 10_000.0, usual.power, 1.0, "%g"),
        capacity.number_input("Capacity (MWh)", 0.01, 100_000.0, usual.capacity, 1.0, "%g"),
        efficiency.number_input("Round-trip efficiency (%)", 10, 100, round(100 * usual.efficiency)) / 100,
    )
    show(*battery_panels(comparison, battery, _trading(f"{run.key} {comparison.ahead}", battery, comparison)))


VIEWS: dict[str, Callable[[Run, Comparison], None]] = {
    "Leaderboard": _leaderboard,
    "Forecasts": _forecasts,
    "Is it real?": _significance,
    "Intervals": _intervals,
    "Blocks and odds": risk_record_view,
    "Where it errs": _breakdown,
    "Battery": _battery,
}
_OF_BATCH = {"audit": ("The finding", "One mode"), "series": ("All series", "One series")}


def batch_view(entry: Entry) -> bool:
    """A finished batch opens on its own result, with its runs a click away. Says whether that is shown."""
    if not isinstance(entry.job, Batch) or entry.status.state != "finished":
        return False
    views = _OF_BATCH[entry.job.kind]
    if whole := pick_view(views, f"batch_view_{entry.folder.name}") == views[0]:
        batch_result(entry.job)
    return whole


def compare_view(run: Run) -> None:
    """The verdict, and the one view that is open."""
    comparison = comparison_of(run)
    verdict = leaderboard.verdict(comparison)
    {"plain": st.info, "good": st.success, "warning": st.warning}[verdict.tone](plain(verdict.sentence))
    for model, why in run.failures.items():
        st.error(plain(f"{model} is missing from this comparison. {why}"))
    VIEWS[pick_view(list(VIEWS), "compare_view")](run, pick_day_ahead(comparison))
