"""Explanations whose words must agree with their charts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from epfcore.charts.explain import dependence, rules, sensitivity, why, why_by_input
from epfcore.charts.explain.difference import difference_panels
from epfcore.charts.explain.pieces import over_time
from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.waterfall import stacked
from epfcore.charts.explain.what_if import what_if_panels
from epfcore.charts.style import amount
from epfcore.evaluate.plan import Plan
from epfcore.explain.what_if import Change
from epfcore.market import Step
from tests.markets import MONTHLY, toy_market
from tests.report.hostile import recipe, trained


@pytest.fixture(scope="module")
def floored(tmp_path_factory):
    """One model with and without the correction near zero, where prices stick there."""
    market = toy_market(periods=24 * 70).without(["flow", "noise_forecast"])
    price = np.maximum(market.price - market.price.quantile(0.3), 0)
    market = replace(market, frame=market.frame.assign(price=price))
    models = [recipe("plain", "ridge"), recipe("corrected", "ridge", correction="near-zero")]
    return trained(tmp_path_factory.mktemp("run"), market, models, Plan(floor=-500))


def subject_at(run, model, row):
    return Subject(run.replay(model), run.forecasts["time"][row])


def test_a_forecast_that_was_corrected_near_zero_says_from_what(floored):
    table = floored.forecasts
    row = table["plain"].idxmin()
    subject = subject_at(floored, "corrected", row)
    said = f"moved it from {amount(table['plain'][row])} to {amount(table['corrected'][row])}"
    assert said in why.by_driver(subject).sentence
    assert said in why_by_input.by_group(subject.by_input).sentence
    assert "near zero" in what_if_panels(subject, [Change("wind_forecast", 1, True)])[-1].sentence
    for untouched in (
        subject_at(floored, "plain", row),
        subject_at(floored, "corrected", table["plain"].idxmax()),
    ):
        assert "near zero" not in why.by_driver(untouched).sentence


def test_a_correction_that_the_floor_hides_is_not_mentioned(floored, tmp_path):
    run = trained(tmp_path, floored.market, [floored.recipes["corrected"]], Plan(floor=5))
    row = floored.forecasts["plain"].idxmin()
    assert run.forecasts["corrected"][row] == 5
    assert "near zero" not in why.by_driver(subject_at(run, "corrected", row)).sentence


def test_the_pair_that_interacts_most_has_the_longest_bar(floored):
    for panel in sensitivity.interaction_panels(subject_at(floored, "corrected", 0)):
        assert list(panel.figure.data[0].x) == sorted(panel.table["Size"], reverse=True)[:8]


def test_a_tree_without_branches_is_not_drawn(floored, monkeypatch):
    subject = subject_at(floored, "plain", 0)
    found = rules.surrogate(subject.overall)
    monkeypatch.setattr(
        rules, "surrogate", lambda *_, **__: replace(found, root=next(iter(found.root.paths()))[-1])
    )
    tree, table = rules.rule_panels(subject)
    assert tree.figure is None and "orange" not in tree.sentence
    assert table.table["When"].tolist() == ["Always"]


def test_effects_that_are_no_driver_differ_in_colour(floored):
    subject = subject_at(floored, "plain", 0)
    values = pd.DataFrame({"Older prices": 1.0, "Refitting in between": 2.0}, subject.local.times)
    older, refit, _ = stacked(subject, values, "Sum", "Effect").data
    assert older.marker.color != refit.marker.color


def test_the_suns_many_nights_do_not_hide_its_dull_days():
    sun = pd.Series([-10.0] * 8 + [0.0] * 72 + [10.0] * 20)
    sentence = dependence._ends_sentence(sun, (-sun).rename("Solar"), "")
    assert "+4.00 in the fifth of them furthest left, and -10.00" in sentence


def test_a_span_of_months_is_set_against_the_other_span(tmp_path):
    market = toy_market(MONTHLY, 120, "2010-01-01").without(["flow", "noise_forecast"])
    run = trained(
        tmp_path / "run", market, [recipe("plain", "ridge")], Plan(horizon="3", test_from="2019-01-01")
    )
    replay = run.replay("plain")
    may, april = (Subject(replay, time, time) for time in map(market.locate, ("2019-05-01", "2019-04-01")))
    calendar = difference_panels(may, april)[0].table.set_index("Driver").loc["Calendar"]
    assert (calendar["Value"], calendar["Reference"]) == ("May to July", "April to June")


@pytest.mark.parametrize("minutes", [5, 15, 60])
def test_a_day_is_labelled_at_round_hours(minutes):
    times = pd.date_range("2024-02-01", periods=1440 // minutes, freq=f"{minutes}min")
    ticks = over_time(go.Figure(), times, Step(minutes), "").layout.xaxis.ticktext
    assert ticks[:3] == ("00:00", "02:00", "04:00")
