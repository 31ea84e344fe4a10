"""Training on a sample market in one click, and what came of it."""

from __future__ import annotations

from datetime import timedelta
from typing import TYPE_CHECKING, Any

import streamlit as st

from epfcore.runs.workspace import Entry, Workspace
from epfcore.samples import SAMPLES, load_sample
from epfcore.ui.page import go_to, link
from epfcore.ui.progress import follow
from epfcore.ui.show import plain, refusals, working
from epfcore.ui.state import choose, chosen, keep_market, launch

if TYPE_CHECKING:
    from epfcore.runs import Run

MODELS = ("lightgbm", "ridge")
TRIALS = {
    "hourly": ("day-ahead", 56),
    "five-minute": ("12", 5),
    "monthly": ("1", 5 * 365),
    "coupled": ("7d", 42),
}
"""Each sample's horizon and days of testing: enough to judge by, in a few seconds."""
MORNINGS = {"coupled": 7}
"""The last days that are kept from a sample's training, and then replayed to give it a record."""
NEXT = {"Explain": "Explain a forecast", "Compare": "Compare the models", "Forecast": "See the next forecast"}


def _start(sample: str) -> None:
    from epfcore.desk.simulated import days_earlier
    from epfcore.evaluate.plan import Plan
    from epfcore.models.catalogue import find
    from epfcore.runs.create import create_run

    market, (horizon, days) = load_sample(sample), TRIALS[sample]
    keep_market(market)
    if sample in MORNINGS:
        market = days_earlier(market, MORNINGS[sample])
    plan = Plan(horizon=horizon, test_from=market.priced.index[-1].date() - timedelta(days - 1))
    folder = launch(lambda folder: create_run(folder, market, [find(name) for name in MODELS], plan))
    choose("tour", folder.name)


def _give_record(run: Run) -> None:
    """Once, after which the market has its card above."""
    if (sample := run.market.source.get("sample")) in MORNINGS and not run.latest_file.exists():
        from epfcore.desk.simulated import simulate_record

        with working("Replaying the last mornings") as progress:
            simulate_record(run, load_sample(sample), progress)
        st.rerun()


def _result(run: Run) -> None:
    from epfcore.charts.style import amount

    best, market = run.metrics.iloc[0], run.market
    lead = (
        "No model beat it."
        if best["model"] == "naive"
        else f"That is {1 - best['rMAE']:.0%} less than naive."
    )
    st.success(
        plain(
            f"{market.name}: from {run.plan.test_from:%d %b %Y} to {run.plan.test_to:%d %b %Y}, "
            f"{best['model']} did best, missing by {amount(best['MAE'], market.unit)} on average. {lead}"
        ),
        icon=":material/check_circle:",
    )
    with st.container(horizontal=True):
        for title, label in NEXT.items():
            if st.button(label, type="primary" if title == "Explain" else "secondary"):
                choose("run", run.folder.name)
                go_to(title)


def _last_tour() -> Entry | None:
    workspace, name = Workspace(), chosen("tour")
    folder = workspace.folder / "runs" / (name or "")
    return workspace.entry(folder) if name and folder.is_dir() else None


def sample_tour() -> None:
    st.markdown("#### Try it on a sample", anchors=False)
    st.write(
        "The samples are simulated markets. Two quick models are trained and tested against a naive guess. "
        "The one with neighbours is forecast a week ahead, and its last mornings are replayed for a record."
    )
    entry = _last_tour()
    done, busy = entry and entry.status.state == "finished", bool(entry and entry.status.active)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        sample = st.selectbox("Sample", list(SAMPLES), format_func=SAMPLES.__getitem__, width=340)
        kind: Any = "secondary" if done else "primary"
        asked = st.button("Train on the sample", type=kind, icon=":material/play_arrow:", disabled=busy)
    with refusals():
        if asked:
            with st.spinner("Loading the sample"):
                _start(sample)
            st.rerun()
        if entry and busy:
            follow(entry.folder)
        elif entry and entry.job and done:
            _give_record(entry.job.runs[""])
            _result(entry.job.runs[""])
        elif entry:
            st.warning(plain(f"The sample's run did not finish. {entry.status.doing}"))
            link("Train", "Retry it on Train", view="Your runs")
