"""What only a browser shows: deep links, typing in a grid, downloads, queues and cancelling."""

import pandas as pd
from filelock import FileLock
from playwright.sync_api import expect

import epfcore
from epfcore.runs import Workspace
from epfcore.runs.forecast.latest import latest_market
from tests.browser.driver import Tab
from tests.markets import MONTHLY, toy_market
from tests.runs.small import small_market


def test_a_deep_link_a_queue_of_two_tabs_a_cancel_a_kill_and_a_retry(tab, workspace):
    Workspace().keep_market(small_market())
    tab.open("train")  # the server's first request
    tab.tick("lightgbm")
    tab.see("for auto, lightgbm")
    other = Tab(tab.page.context.new_page(), tab.address)
    other.open("train")
    with FileLock(workspace / "runs" / ".training.lock"):  # as if a third training were going on
        tab.click("Start training")
        tab.see("Starting")
        other.tick("auto")
        other.main.get_by_text("Baselines (").click()
        other.tick("ridge")
        other.click("Start training")
        expect(other.main.get_by_role("button", name="Cancel")).to_have_count(2)
        other.see("Queued")
        tab.click("Cancel")
        tab.see("Cancelled")
        Workspace().entries()[0].status.process().kill()
        other.see("Training stopped before it was done")
    retry = other.main.get_by_role("button", name="Retry")
    expect(retry).to_have_count(2)  # else the first may be the cancelled run's
    retry.first.click()
    expect(other.main.get_by_text("Training stopped")).to_have_count(0)
    other.see("Tested from")
    assert [entry.status.state for entry in Workspace().entries()] == ["finished", "cancelled"]


def test_a_missing_driver_is_typed_and_the_forecast_downloaded(tab):
    market = toy_market(MONTHLY, 120, "2015-01-01").without(["wind_forecast", "noise_forecast"])
    run = epfcore.backtest(market, "ridge")
    tab.open("forecast")
    tab.see("needs values of Load forecast")
    grid = tab.main.get_by_test_id("stDataFrame").filter(visible=True)
    grid.click(position={"x": grid.bounding_box()["width"] - 100, "y": 50})
    tab.page.keyboard.press("Enter")
    editor = tab.page.locator(".gdg-input, #portal input").first
    editor.fill("31000")
    editor.press("Enter")
    tab.settle()
    tab.click("Use these values")
    tab.see("Why this forecast")
    assert latest_market(run).frame["load_forecast"].iloc[-1] == 31000
    table = pd.read_csv(tab.download("Download CSV"))
    assert list(table["time"]) == ["2025-01-01T00:00:00"]
    assert table["ridge"].round(6).equals(epfcore.forecast(run)["ridge"].round(6))

    tab.page.get_by_test_id("stMainMenu").click()
    tab.page.get_by_role("menuitemradio", name="Dark").click()
    tab.open("train")  # a theme holds on pages other than the one that the tab began at
    expect(tab.page.get_by_test_id("stApp")).to_have_css(
        "background-color", "rgb(17, 22, 29)", timeout=10_000
    )
