"""The Explain page, for each kind of model at each kind of step."""

import json
import re
from dataclasses import replace
from functools import cache
from itertools import chain

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from epfcore.charts import story
from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.why import whole_day
from epfcore.evaluate.plan import Plan
from epfcore.explain import sampling
from epfcore.market import Step
from epfcore.models.catalogue import find
from epfcore.models.recipe import Recipe
from epfcore.paths import app_folder
from epfcore.runs import Run, Workspace
from epfcore.runs.create import create_run
from epfcore.runs.training.train import train
from epfcore.ui.explain.views import CROSS_CHECKS, EFFECTS, VIEWS
from tests.explain.checks import check_every_explanation
from tests.markets import HOURLY, MONTHLY, QUARTER_HOURLY, toy_market

HOSTILE = "=<img src=x> **b** [a](b) %{x}"
MODELS = [
    find("ridge"),
    find("lightgbm"),
    Recipe(name="network", learners=("rnn",)),
    Recipe(name="decomposed", learners=("ridge",), decomposition="stl"),
    Recipe(name="stacked", learners=("naive", "ridge"), combiner="stack"),
]


def plan(first, last, horizon=None):
    return Plan(test_from=first, test_to=last, horizon=horizon, refit_days=10_000)


def hourly():
    """With hostile names, and a day of 25 hours."""
    market = toy_market(HOURLY, 24 * 62 + 1, "2024-08-28").without(["noise_forecast"])
    market = replace(
        market, labels={"wind_forecast": HOSTILE}, unit="<i>EUR", units={"wind_forecast": "<u>", "flow": "MW"}
    )
    return market, MODELS, plan("2024-10-25", "2024-10-28")


def quarter_hourly():
    market = toy_market(QUARTER_HOURLY, 96 * 14).without(["noise_forecast", "load_forecast"])
    return market, MODELS, plan("2024-02-17", "2024-02-18", "4")


def monthly():
    market = toy_market(MONTHLY, 120, "2010-01-01").without(["noise_forecast", "load_forecast"])
    return market, MODELS, plan("2018-01-01", "2019-12-31")


def flat():
    """A price that never moves, no drivers, and one step ahead."""
    market = toy_market(Step(30), 48 * 20)
    market = replace(market.without(market.drivers), frame=market.frame[["price"]] * 0 + 40)
    return market, MODELS[:1], plan("2024-02-23", "2024-02-24", "1")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    @cache
    def trained(setting):
        home = tmp_path_factory.mktemp(setting.__name__)
        folder = Workspace(home).add(lambda folder: create_run(folder, *setting()))
        train(Run.open(folder))
        run = Run.open(folder)
        assert not run.failures
        return home, run

    return trained


@pytest.fixture(autouse=True)
def _small_samples(monkeypatch):
    monkeypatch.setattr(sampling, "SPEED", 2e3)


@pytest.fixture
def opened(trained, monkeypatch):
    def opened(setting, model):
        home, run = trained(setting)
        monkeypatch.setenv("SPOTLENS_HOME", str(home))
        app = AppTest.from_file(app_folder() / "pages" / "explain.py", default_timeout=300)
        app.session_state[f"chosen_model_{run.folder.name}"] = model
        return app

    return opened


def look(app, view, chart=None, by="driver"):
    app.session_state["explain_view"], app.session_state["explain_by_driver"] = view, by
    if chart:
        app.session_state["effect_chart" if view == "Effects" else "cross_check"] = chart
    app.run()
    assert not app.exception
    assert app.session_state["explain_view"] == view
    return app


def words(app):
    found = [*app.markdown, *app.warning, *app.info, *app.error, *app.success, *app.caption]
    cells = [cell for table in app.table for cell in table.value.to_numpy().ravel()]
    return " ".join([*(element.value for element in found), *map(str, cells)])


def said(app):
    return words(app).replace("\\", "")


def widget(elements, label):
    return next(element for element in elements if element.label.replace("\\", "").startswith(label))


def every_view(app, by="driver"):
    for view in VIEWS:
        for chart in {"Cross-checks": CROSS_CHECKS, "Effects": EFFECTS}.get(view, [None]):
            if by == "driver" or VIEWS[view].by_input_too:
                yield view, look(app, view, chart, by)


def assert_sound(view, app):
    assert not app.error, (view, app.error[0].value)
    assert app.get("plotly_chart") or re.search("no (second )?driver|No driver|into components", said(app)), (
        view
    )
    assert " nan" not in said(app), view
    charts = json.dumps([json.loads(chart.proto.spec) for chart in app.get("plotly_chart")])
    for markup in ("<img", "<i>", "<u>", "**b**", "[a](b)"):
        assert markup not in words(app).replace("\\<", ""), view
    for markup in ("<img", "<i>", "<u>", "(b) %{x}"):
        assert markup not in charts, view


@pytest.mark.parametrize("model", [recipe.name for recipe in MODELS])
@pytest.mark.parametrize("setting", [hourly, quarter_hourly, monthly])
def test_every_view_opens(opened, setting, model):
    app = opened(setting, model)
    by_input_too = (
        model in {hourly: "lightgbm stacked", quarter_hourly: "network", monthly: "decomposed"}[setting]
    )
    for view, shown in chain(every_view(app), every_view(app, "input") if by_input_too else []):
        assert_sound(view, shown)
    for view in ("Performance", "Diagnostics"):
        assert not look(app, view).error
        assert app.get("plotly_chart") or app.info


def test_every_view_opens_on_a_part(opened):
    app = look(opened(quarter_hourly, "decomposed"), "Why this forecast")
    part = (choice := widget(app.selectbox, "Part")).options[-1]
    assert f"{part} forecast" in said(choice.select(part).run())
    for view, shown in every_view(app):
        assert_sound(view, shown)
        assert VIEWS[view].scope == "parts" or widget(app.selectbox, "Part").value == part


def test_every_view_opens_with_one_input(opened):
    for view, shown in every_view(opened(monthly, "naive")):
        assert_sound(view, shown)


def test_constant_prices_without_drivers_get_plain_answers(opened):
    answers = {view: said(shown) for view, shown in every_view(opened(flat, "ridge"))}
    assert "nothing moves it" in answers["Why this forecast"]
    assert "no drivers to change" in answers["What if"]
    assert "never varies" in answers["Path model"]
    assert " nan" not in "".join(answers.values())


def test_the_chosen_forecast_is_the_one_explained(opened, trained):
    app = look(opened(hourly, "ridge"), "Why this forecast")
    app.date_input[0].set_value(pd.Timestamp("2024-10-27").date()).run()
    widget(app.selectbox, "Hour").select("02:00, second pass").run()
    forecast = trained(hourly)[1].forecasts.set_index("time")["ridge"][pd.Timestamp("2024-10-27 02:00+01:00")]
    assert f"ridge forecast {forecast:.2f}" in said(app)
    assert "Over these 25 hours" in said(app)
    assert HOSTILE in said(app)


def test_what_if_in_gigawatts(opened):
    app = look(opened(hourly, "ridge"), "What if")
    app.multiselect[0].set_value(["flow"]).run()
    assert "Flow is observed" in said(app)
    widget(app.selectbox, "In").select("GW").run()
    assert "With Flow +5,000 MW" in said(app)
    assert "outside the range seen" in app.warning[0].value


def test_the_path_model_can_be_regrouped_and_edited(opened):
    app = look(opened(hourly, "lightgbm"), "Path model")
    widget(app.multiselect, "Inputs of “Other”").select("Calendar").run()
    assert "Other =~ Calendar" in app.text_area[0].value
    app.text_area[0].set_value("Outcome ~ Lod_forecast").run()
    assert "Did you mean Load_forecast" in said(app)
    app.text_area[0].set_value("Outcome ~ Load_forecast").run()
    assert "Load forecast to Price" in said(app)
    assert f"It leaves out {HOSTILE} and Flow" in said(app)


def test_a_one_step_model_shows_the_forecasts_before_the_chosen_one(trained):
    run = trained(monthly)[1]
    table = whole_day(Subject(run.replay("ridge"), pd.Timestamp("2019-06-01"))).table
    shown = run.forecasts.set_index("time")["ridge"]["2018-07":"2019-06"]
    assert table.iloc[:, 0].tolist() == list(shown.index)
    last = run.market.price["2018-06":"2019-05"].to_numpy()
    assert (table.iloc[:, 1:].sum(axis=1) + last).tolist() == pytest.approx(shown.tolist(), abs=1e-3)


def test_the_reports_story_and_the_catalogues_check(trained):
    run = trained(monthly)[1]
    replay, shares = run.replay("decomposed"), []
    sections = story.explanation_sections(replay, progress=lambda share, doing: shares.append(share))
    assert list(sections) == list(story.SECTIONS.values())
    assert all(any(panel.figure for panel in panels) for panels in sections.values())
    assert 0 <= min(shares) < 0.8 < max(shares) <= 1
    assert list(story.explanation_sections(replay, ["rules"])) == [story.SECTIONS["rules"]]
    assert story.main_drivers(replay).sum() == pytest.approx(1)
    check_every_explanation(replay, run.forecasts["time"].iloc[-1])
