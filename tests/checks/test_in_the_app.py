"""What the pages and the report say of doubted, entered and changed data."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import epfcore
from epfcore.checks.entered import entered_notes, with_drivers, with_values
from epfcore.report.forecast import forecast_panels
from epfcore.runs import Workspace
from epfcore.runs.changed import changed_note
from epfcore.runs.forecast.latest import last_forecast
from tests.runs.small import add_run, small_market
from tests.runs.test_pages import Page

FOLDER = Path(__file__).parents[1] / "situations"
pytestmark = pytest.mark.filterwarnings("ignore::epfcore.SpotlensWarning")


def test_a_doubted_driver_is_named_on_each_page_and_can_be_insisted_on_or_replaced(workspace, monkeypatch):
    monkeypatch.setattr("epfcore.ui.why.why_view", lambda *_: None)
    market = epfcore.read_market(FOLDER / "load_in_another_unit.csv")
    Workspace().keep_market(market)
    assert all("far too large" in Page(name).text for name in ("data", "train"))
    run = epfcore.backtest(market, "ridge", test_from="2025-06-17")
    page = Page("forecast")
    assert "far too large" in page.text and last_forecast(run) is None
    page.set("checkbox", "I have checked", True)
    assert "as you insisted" in page.text
    page.set("checkbox", "I have checked", False)
    page.set("toggle", "Start from the values", True)
    page.press("Use these values")
    copied = "Load forecast was copied from earlier values for 24 hours"
    assert copied in page.text and "far too large" not in page.text and "stale feed" not in page.text
    assert copied in forecast_panels(run, "ridge")[0].sentence
    blocks, odds = forecast_panels(run, "ridge")[1:3]
    assert list(blocks.table)[:2] == ["Day", "Base"] and "Base for" in blocks.sentence
    assert re.search(r"negative price at some time on \w+ is (under )?\d+%", odds.sentence)[0] in page.text
    page.set("selectbox", "Cap", "set")
    page.set("number_input", "Cap price", 70)
    assert last_forecast(run)["ridge_q95"].max() == 70 and "a cap of 70, which you set" in page.text


def test_typed_values_are_remembered_until_a_file_replaces_them():
    market = small_market()
    values = market.frame[["load_forecast", "wind_forecast"]][-24:].copy()
    values.iloc[5:7, 0] += 1
    typed = with_drivers(market, values)
    (note,) = entered_notes(typed, values.index)
    assert note.startswith("Load forecast was typed in for 2 hours (Wed 06 Mar 2024, 05:00 to 06:00)")
    assert not entered_notes(with_values(typed, market.frame[-24:]), values.index)


def revised(market):
    return with_values(market, pd.DataFrame({"price": 1.0}, market.index[100:101]))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda market: market, None),
        (lambda market: replace(market, name="Renamed"), None),
        (lambda market: replace(small_market(seed=1), name="Another"), None),
        (lambda market: market.with_roles(observed=["wind_forecast"]), "Wind forecast is now observed"),
        (lambda market: replace(market, name="Renamed").with_roles(["flow"]), "Flow is now known ahead"),
        (lambda market: market.without(["flow"]), "Flow is left out"),
        (lambda market: replace(market, country="FR"), "the holiday calendar is FR, and was DE"),
        (revised, "the price differs for 1 hour (Fri 09 Feb 2024, 04:00)"),
        (lambda market: small_market(days=32), "24 more prices"),
    ],
)
def test_a_run_says_how_its_market_has_changed(workspace, change, said):
    market = small_market()
    Workspace().keep_market(market)
    run = add_run(market=market)
    run.settings = run.settings.model_copy(update={"created": run.created - pd.Timedelta(seconds=1)})
    Workspace().keep_market(change(market))
    assert said in changed_note(run) if said else changed_note(run) is None
