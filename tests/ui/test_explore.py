"""The Explore and Decompose pages, every view, on awkward markets."""

from dataclasses import replace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from epfcore.charts.market.explore import overview_panels
from epfcore.market import Step
from epfcore.paths import app_folder
from epfcore.reading import read
from epfcore.runs import Workspace
from epfcore.ui import explore
from epfcore.ui.decompose import view as decompose
from epfcore.ui.decompose.methods import METHODS
from tests.markets import MONTHLY, toy_market


def gappy():
    market = toy_market(periods=24 * 30, start="2024-10-10")
    market.frame.iloc[[0, 7, *range(100, 160), -1], 0] = np.nan
    market.frame.iloc[30:, 1] = np.nan
    return replace(market, frame=market.frame.assign(flow=np.nan, noise_forecast=3.0))


def bare(market):
    return market.without(market.drivers)


MARKETS = {
    "5 minutes, no drivers": lambda: bare(toy_market(Step(5), 288 * 4)),
    "gaps, and empty or constant drivers": gappy,
    "daily": lambda: toy_market(Step(1440), 400),
    "monthly": lambda: toy_market(MONTHLY, 60),
}
SCANT = {
    "constant": lambda: replace(toy_market(), frame=toy_market(periods=100).frame * 0),
    "three values": lambda: toy_market(periods=3),
}


def opened(page, market):
    Workspace().keep_market(market)
    return AppTest.from_file(app_folder() / "pages" / f"{page}.py", default_timeout=300).run()


def every_view(market):
    for page, key, views in (
        ("explore", "explore_view", [v for v in explore.VIEWS if market.neighbours or v != "Neighbours"]),
        ("decompose", "decompose_method", METHODS),
    ):
        app = opened(page, market)
        for view in views:
            if view != app.session_state[key]:
                app.session_state[key] = view
                app.run()
            assert not app.exception, view
            assert not any("nan" in text.value.lower().split() for text in app.main.markdown), view
            yield view, app


@pytest.mark.parametrize("name", MARKETS)
def test_every_view_draws(workspace, name):
    market = MARKETS[name]()
    for view, app in every_view(market):
        assert not app.error, (view, app.error[0].value)
        assert app.get("plotly_chart") or (view == "Drivers" and not market.drivers and app.info), view
    assert all(panel.figure for panel in overview_panels(market))


@pytest.mark.parametrize("name", SCANT)
def test_too_little_to_see_ends_in_words(workspace, name):
    for view, app in every_view(SCANT[name]()):
        assert app.main.markdown or app.error, view


def test_two_weeks_decompose_and_the_week_is_said_to_need_more(workspace, cases):
    app = opened("decompose", read([cases / "two_weeks_one_blank.csv"]).market)
    assert "weekly cycle needs more data" in app.info[0].value and not app.error
    assert 24 in app.multiselect[0].value and 168 not in app.multiselect[0].value
    assert "Daily cycle" in app.get("plotly_chart")[0].proto.spec


def test_bad_settings_are_refused_and_can_be_mended(workspace):
    app = opened("decompose", toy_market(periods=500))
    app.session_state["decompose_method"] = "SSA"
    assert "in two groups" in app.run().text_input[0].set_value("1; 1-3").run().error[0].value
    assert "Group 2" in app.text_input[0].set_value("1; 2-3").run().get("plotly_chart")[0].proto.spec


def test_a_very_long_market_is_decomposed_from_its_end_unless_asked(workspace, monkeypatch):
    monkeypatch.setattr(decompose, "QUICK", 600)
    app = opened("decompose", toy_market())
    assert app.slider[0].min > app.toggle[0].set_value(True).run().slider[0].min


def test_spikes_do_not_hide_the_daily_cycle(workspace):
    market = toy_market(periods=700)
    market.frame.iloc[[200, 450], 0] = 15_000
    app = opened("explore", market)
    assert "peaked at 15" in app.main.markdown[-1].value
    app.session_state["explore_view"] = "Patterns"
    assert "Spikes run off the chart" in app.run().main.markdown[-1].value
    app.session_state["explore_view"] = "Cycles"
    assert "take about 1 day" in app.run().main.markdown[-1].value
    assert "take about 1 day" not in app.toggle[0].set_value(False).run().main.markdown[-1].value


def test_only_the_open_view_is_computed(workspace, monkeypatch):
    asked, real = [], explore.components
    monkeypatch.setattr(explore, "components", lambda *given: asked.append(given[0].label) or real(*given))
    app = opened("explore", toy_market())
    assert not asked
    for view in ("Components", "Cycles", "Components"):
        app.session_state["explore_view"] = view
        app.run()
    assert asked == ["Price"]


def test_explore_and_decompose_give_the_same_shares(workspace):
    market = toy_market(periods=700)
    market.frame["price"] += 15 * np.sin(np.arange(700) * np.pi / 6) + 15_000 * (np.arange(700) == 200)
    exploring, decomposing = opened("explore", market), opened("decompose", market)
    exploring.session_state["explore_view"] = "Components"

    def shares(app):
        return [text.value for text in app.main.markdown if "holds" in text.value]

    assert shares(exploring.run()) == shares(decomposing) and "Daily cycle" in shares(decomposing)[0]
    assert "leaves out the spikes" not in shares(decomposing.toggle[0].set_value(False).run())[0]
