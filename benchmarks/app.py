"""The app in Chromium: the first page, from Home to an explanation, and each change of page."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import epfcore
from benchmarks.common import DATA, table
from epfcore.runs import Workspace
from epfcore.ui.page import PAGES
from tests.browser.driver import Tab, browser, find_chromium, serving


def first_steps(page: Any, home: Path) -> Iterator[dict[str, object]]:
    launched = time.perf_counter()
    with serving(home) as address:
        tab = Tab(page, address)
        page.goto(address)
        button = tab.main.get_by_role("button", name="Train on the sample")
        button.wait_for()
        yield {"Step": "From launch to Home", "Seconds": f"{time.perf_counter() - launched:.1f}", "Target": 4}
        clicked = time.perf_counter()
        button.click()
        tab.main.get_by_role("button", name="Explain a forecast").click()
        tab.main.get_by_test_id("stPlotlyChart").first.wait_for()
        tab.drawn()
        seconds = time.perf_counter() - clicked
        yield {"Step": "From Home to the first explanation", "Seconds": f"{seconds:.1f}", "Target": 60}


def change(tab: Tab, title: str) -> str:
    """Seconds from the click until the page has run and its charts are drawn."""
    clicked = time.perf_counter()
    tab.leave_for(title)
    tab.drawn()
    seconds = time.perf_counter() - clicked
    tab.settle()
    return f"{seconds:.2f}"


def changes(page: Any, home: Path) -> Iterator[dict[str, object]]:
    """On the six years of the German benchmark market, with a run that tests the last of them."""
    market = epfcore.read_market(DATA / "benchmark" / "DE.csv")
    Workspace(home).keep_market(market)
    with serving(home) as address, mock.patch.dict(os.environ, SPOTLENS_HOME=str(home)):
        epfcore.backtest(market, "lightgbm", test_from="2017-01-01")
        tab, titles = Tab(page, address), [*list(PAGES)[1:], "Home"]
        tab.open()
        first = {title: change(tab, title) for title in titles}
        for title in titles:
            yield {"Page": title, "First visit (s)": first[title], "Later visit (s)": change(tab, title)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, browser(find_chromium()) as chromium:
        table(first_steps(chromium, Path(scratch) / "empty"))
        table(changes(chromium, Path(scratch) / "six-years"))
