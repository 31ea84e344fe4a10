"""The server's work for each view of Explore and Decompose, on six years of hours and ten of 5 minutes."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from streamlit.testing.v1 import AppTest

from benchmarks.common import ROOT, table
from epfcore.market import Market
from epfcore.runs import Workspace
from epfcore.samples import load_sample
from epfcore.ui.decompose.methods import METHODS
from epfcore.ui.explore import VIEWS

PAGES = (("explore", "explore_view", VIEWS), ("decompose", "decompose_method", METHODS))


def lengthened(key: str, rows: int) -> Market:
    """A simulated sample repeated to so many rows."""
    market = load_sample(key)
    index = pd.date_range(market.index[0], periods=rows, freq=market.step.freq)
    values = np.resize(market.priced.to_numpy(), (rows, market.frame.shape[1]))
    return replace(market, frame=pd.DataFrame(values, index, market.frame.columns))


def seconds(market: Market) -> Iterator[tuple[str, str]]:
    """CPU seconds to open each view, and to open it again."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["SPOTLENS_HOME"] = home
        Workspace().keep_market(market)
        for page, key, views in PAGES:
            app = AppTest.from_file(ROOT / "pages" / f"{page}.py", default_timeout=600)
            for view in views:
                app.session_state[key], marks = view, [time.process_time()]
                for _ in range(2):
                    assert app.run().get("plotly_chart") and not app.exception and not app.error, view
                    marks.append(time.process_time())
                yield f"{page.title()}: {view}", "{:.2f}, {:.2f}".format(*np.diff(marks))


def main() -> None:
    dict(seconds(load_sample("monthly")))  # imports and compilation are paid once, not by each view
    hours = dict(seconds(lengthened("hourly", 6 * 8766)))
    minutes = dict(seconds(lengthened("five-minute", 1_051_200)))
    table(
        {
            "View (CPU s: first, again)": view,
            "52,596 hours": hours[view],
            "1,051,200 intervals": minutes[view],
        }
        for view in hours
    )


if __name__ == "__main__":
    main()
