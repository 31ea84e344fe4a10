"""Compare, Performance, Diagnosis and Report, driven without a browser."""

import pytest
from streamlit.testing.v1 import AppTest

from epfcore.charts.diagnostics.panels import CHECKS
from epfcore.charts.style import amount
from epfcore.evaluate.plan import Plan
from epfcore.market import Step
from epfcore.ui import compare
from tests.markets import MONTHLY, toy_market
from tests.report.hostile import recipe, trained

HYBRID = recipe("hybrid", "naive", "ridge", decomposition="stl", correction="similar-days")
RUNS = {
    "hourly": (toy_market(periods=24 * 45), Plan()),
    "5 minutes": (toy_market(Step(5), 288 * 7), Plan(horizon="1")),
    "monthly": (toy_market(MONTHLY, 130, "2010-01-01"), Plan(horizon="3")),
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    return {
        name: trained(tmp_path_factory.mktemp("run"), market, [HYBRID], plan)
        for name, (market, plan) in RUNS.items()
    }


def script(module, folder, arguments):
    from importlib import import_module

    from epfcore.runs import Run

    getattr(import_module(f"epfcore.ui.{module}"), module.split(".")[-1] + "_view")(
        Run.open(folder), *arguments
    )


def opened(module, run, *arguments):
    return sound(
        AppTest.from_function(script, args=(module, run.folder, arguments), default_timeout=300).run()
    )


def sound(app):
    assert not app.exception
    assert not app.error
    return app


def titles(app):
    return [text.value[5:].replace("\\", "") for text in app.markdown if text.value.startswith("#### ")]


def views(app):
    """Each view's titles."""
    return {
        view: titles(sound(app.segmented_control[0].set_value(view).run()))
        for view in app.segmented_control[0].options
    }


@pytest.mark.parametrize("name", RUNS)
def test_every_view_of_compare_opens(runs, name):
    found = views(opened("compare", runs[name]))
    assert found["Forecasts"] == ["Forecasts against prices", "Price against forecast"]
    assert found["Is it real?"][:2] == ["Diebold-Mariano test", "Giacomini-White test"]
    assert found["Intervals"][:2] == ["Do the intervals hold?", "Intervals against prices"]
    assert "Errors by price level" in found["Where it errs"]
    assert bool(found["Battery"]) == (name != "monthly")


def test_compare_computes_only_the_open_view(runs, monkeypatch):
    for name in ("trade", "matrix_panels", "breakdown_panels"):
        monkeypatch.delattr(compare, name)
    assert titles(opened("compare", runs["hourly"])) == ["Leaderboard", "Average miss"]


@pytest.mark.parametrize("name", RUNS)
def test_every_view_of_performance_opens(runs, name):
    found = views(opened("explain.performance", runs[name], "hybrid"))
    assert found["Fit"][0] == "Each component against its forecast"
    assert {"Members: Trend", "How alike the members err: Variation"} <= set(found["Members"])
    assert found["Correction"] == [
        "Error with and without the correction",
        *["Errors by time of day"] * runs[name].market.step.intraday,
        "Similar days",
        "Correction curve",
    ]


@pytest.mark.parametrize("name", RUNS)
def test_every_view_of_the_diagnostics_opens(runs, name):
    found = views(opened("explain.diagnostics", runs[name], "hybrid"))
    assert [shown[0] for shown in found.values()] == [
        *(check.question for check in CHECKS.values()),
        "How sure the figures are",
    ]


def test_a_bad_forecast_is_explained_from_its_own_origin(runs):
    run = runs["monthly"]
    app = opened("explain.diagnostics", run, "hybrid").slider[0].set_value(3).run()
    app = sound(app.selectbox[0].select_index(0).run())
    third = run.forecasts.groupby("origin").nth(2)
    worst = third.loc[(third["actual"] - third["hybrid"]).abs().idxmax()]
    assert f"Why this forecast for {worst['time']:%B %Y} (SHAP)" in titles(app)
    said = next(text.value for text in app.markdown if "The last price" in text.value).replace("\\", "")
    assert f"forecast {amount(worst['hybrid'])}" in said


def test_the_report_is_made_on_request_and_withdrawn_when_the_choice_changes(runs):
    app = opened("report", runs["monthly"], "naive")
    for box in app.checkbox[1:]:
        box.uncheck()
    assert "Summary" not in titles(app.run())
    assert "Summary" in titles(sound(app.button[0].click().run()))
    assert len(app.get("download_button")) == 2
    assert not app.checkbox[1].check().run().get("download_button")


def test_a_column_of_numbers_has_one_count_of_decimals():
    def page():
        import pandas as pd

        from epfcore.charts.panel import Panel
        from epfcore.ui.show import show

        show(Panel("Title", "Sentence", table=pd.DataFrame({"Held": [84.0, 85.714286]})))

    assert '"%,.2f"' in sound(AppTest.from_function(page).run()).dataframe[0].proto.columns
