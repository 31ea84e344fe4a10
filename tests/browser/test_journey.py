"""The analyst's whole way, on real files as they were downloaded."""

import re

import pytest

from epfcore.runs import Workspace
from tests.runs.small import wait_until

JOURNEYS = {
    "queensland": ("PRICE_AND_DEMAND_202402_QLD1.csv", "Steps ahead", "2024-02-29", 288),
    "germany": ("germany_2022_2024.csv", "Day-ahead", "2024-12-28", 96),
}
DECOMPOSITIONS = {"STL": "Remainder", "SSA": "Scree plot", "Wavelets": "Family"}
EXPLANATIONS = {
    "A typical day at this time": "by the median of the last",
    "The whole model": "Which way each driver pushes",
    "Effects (PD, ICE)": "alone (ICE)",
    "Simple rules (surrogate tree)": "The model as simple rules",
    "Second opinions": "Three rankings",
    "Morris": "Morris screening",
    "Path model (SEM)": "The lagged share",
    "Components (SHAP, SEM)": "By time step, side by side",
}


def train_through_a_reload(tab, horizon, first_day):
    tab.go("Train")
    tab.tick("auto")
    tab.tick("slgsef")
    tab.click(horizon)
    tab.type_date("Test from", first_day)
    tab.click("Start training")
    (entry,) = wait_until(Workspace().entries)
    wait_until(lambda: entry.job.status.model == "slgsef")
    tab.page.reload()
    tab.see(re.compile("left. slgsef"))
    tab.see("Learning curves")
    (entry,) = Workspace().entries()
    assert (entry.status.state, entry.job.models) == ("finished", ("naive", "slgsef"))
    return entry.job


@pytest.mark.parametrize("market", JOURNEYS)
def test_from_a_file_to_a_report(tab, shared, market):
    file, horizon, first_day, intervals = JOURNEYS[market]
    tab.open()
    tab.go("Data")
    tab.upload(shared / "markets" / file)
    tab.see("The price as read")

    tab.go("Decompose")
    for method, sign in DECOMPOSITIONS.items():
        tab.click(method)
        tab.see(sign)
        tab.see("Price and its components")

    run = train_through_a_reload(tab, horizon, first_day)
    assert len(run.forecasts) == intervals
    tab.click("Open")
    tab.see("Leaderboard")

    tab.go("Explain")
    for view, sign in EXPLANATIONS.items():
        tab.click(view)
        tab.see(sign)

    tab.go("Report")
    tab.click("Make the report")
    tab.see("Download the report")
    report = tab.download("Download the report").read_text(encoding="utf-8")
    wanted = ("slgsef", run.fingerprint, "Morris screening", "Path model (SEM)")
    assert all(words in report for words in wanted)
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=[\"']http", report)
