"""Promises that every model keeps. A new catalogue line joins these tests by itself."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.replay import Replay
from epfcore.evaluate.schedule import POOLED
from epfcore.features.inputs import by_lead
from epfcore.models.catalogue import CATALOGUE, PAPERS, find
from epfcore.models.learners.naive import Naive
from epfcore.models.parts import CLEANINGS, COMBINERS, CORRECTIONS, DECOMPOSITIONS, LEARNERS, Part
from epfcore.models.recipe import Recipe
from epfcore.reading import read, with_neighbours
from tests.explain.checks import check_every_explanation
from tests.markets import MONTHLY, toy_market, with_another_future, with_wind_vintages

OURS = toy_market(periods=24 * 28, start="2024-03-06").without(["noise_forecast", "wind_forecast"])
EAST = toy_market(periods=24 * 28 + 1, start="2024-03-06", zone="Europe/Helsinki", seed=1)
DAILY = with_neighbours(
    with_wind_vintages(OURS), {"FI": EAST.without(["load_forecast", "noise_forecast", "flow"])}
)
"""Its clocks change on the second of its four test days, when models are also refitted."""
DAY_AHEAD = (DAILY, Plan(test_from="2024-03-30", refit_days=5), "2024-03-31")
THREE_DAYS = (DAILY, DAY_AHEAD[1].model_copy(update={"horizon": "3d"}), DAY_AHEAD[2])
MONTHS = toy_market(MONTHLY, 66, "2018-01-01").without(["noise_forecast"])
THREE_STEPS = (MONTHS, Plan(horizon="3", test_from="2022-12-01"), "2023-03-01")


def sees_the_future(recipe, market, plan, origin, first=None):
    first = first or backtest(market, recipe, plan)
    second = backtest(with_another_future(market, origin, plan.horizon_for(market).days > 1), recipe, plan)
    early, columns = first.forecasts["origin"] <= market.locate(origin), ["forecast", *LEVELS]
    assert early.any()
    assert not first.forecasts.loc[~early, "forecast"].equals(second.forecasts.loc[~early, "forecast"])
    return not np.allclose(first.forecasts.loc[early, columns], second.forecasts.loc[early, columns], 0, 1e-6)


def check_promises(recipe, market, plan, origin):
    made = backtest(market, recipe, plan)
    assert not sees_the_future(recipe, market, plan, origin, made)
    assert (np.diff(made.forecasts[list(LEVELS)].to_numpy()) >= 0).all()
    replay, shown = Replay(market, made.fits), made.forecasts.query("origin == @market.locate(@origin)")
    explained = replay.at(origin, origin)
    predicted = [explained.predict(explained.rows)]
    for day in range(1, replay.line.horizon.days):
        time = market.locate(origin) + pd.DateOffset(days=day)
        later = replay.of_day(time, origin).at(time)
        predicted.append(later.predict(later.rows))
    np.testing.assert_allclose(np.concatenate(predicted), shown["forecast"], rtol=1e-4, atol=1e-3)
    assert not any("_" in item.name for item in explained.inputs)
    return replay


@pytest.fixture(scope="module", params=CATALOGUE)
def name(request):
    """A model's tests run one after the other, so that its networks are compiled once."""
    return request.param


def test_no_model_sees_the_future_and_every_explanation_adds_up(name, cases):
    """Three days ahead, of which the first is the day-ahead forecast, for all models that go so far."""
    recipe, (market, plan, origin) = find(name), DAY_AHEAD
    setting = DAY_AHEAD if set(recipe.learners) & set(POOLED) else THREE_DAYS
    check_every_explanation(check_promises(recipe, *setting), f"{origin} 18:00")
    if recipe.decomposes:
        assert sees_the_future(recipe, market, plan.model_copy(update={"as_published": True}), origin)
    market = read([cases / "zeros_negatives_constants.csv"]).market
    if recipe.group == "baselines":  # its last weeks hold each fault too
        market = replace(market, frame=market.frame.iloc[-len(DAILY.frame) :])
    awkward = backtest(market, recipe, Plan(refit_days=365)).forecasts
    assert np.isfinite(awkward[["forecast", *LEVELS]]).all(axis=None)


def seesaw(learner):
    """The error on prices that are high and low on alternate days: yesterday and last week both mislead."""
    market = toy_market(periods=24 * 56, start="2024-01-01")
    hours, noise = np.arange(24 * 56), np.random.default_rng(0).normal(size=24 * 56)
    price = 60 + 10 * np.sin(2 * np.pi * hours / 24) + 8 * (-1) ** (hours // 24) + noise
    market = replace(market, frame=market.frame.assign(price=price)).without(market.drivers)
    plan = Plan(test_from="2024-02-22", refit_days=365)
    rows = backtest(market, Recipe(name=learner, learners=(learner,)), plan).forecasts
    return (rows["forecast"] - rows["actual"]).abs().mean()


@pytest.fixture(scope="module")
def unlearnt():
    """The error of `naive`, or of the forecast that networks start from if that is less."""
    return min(seesaw("naive"), seesaw("start"))


def learners_first_used_by(model):
    """Each learner belongs to the first model that has it, or to `naive` if none has."""
    first = {key: recipe.name for recipe in reversed(CATALOGUE.values()) for key in recipe.learners}
    return [key for key in LEARNERS if first.get(key, "naive") == model and key not in ("naive", "start")]


def test_every_learner_learns_a_planted_pattern_that_naive_cannot(name, unlearnt):
    for learner in learners_first_used_by(name):
        assert seesaw(learner) < 0.75 * unlearnt, learner


@pytest.mark.parametrize("model", ["auto", "lear", "naive", "arima", "lasso", "ft-bilstm-gru", *PAPERS])
def test_the_promises_hold_several_steps_ahead(model):
    check_promises(find(model), *THREE_STEPS)


def test_the_promises_hold_for_pieces_that_no_catalogue_model_uses():
    market, plan, origin = DAY_AHEAD
    pieces = {"cleaning": CLEANINGS, "decomposition": DECOMPOSITIONS, "combiner": COMBINERS}
    for kind, known in (pieces | {"correction": CORRECTIONS}).items():
        for key in sorted(set(known) - {getattr(recipe, kind) for recipe in CATALOGUE.values()}):
            check_promises(Recipe(name=key, learners=("ridge", "naive"), **{kind: key}), market, plan, origin)
    for key in sorted(set(LEARNERS).difference(*(recipe.learners for recipe in CATALOGUE.values()))):
        check_promises(Recipe(name=key, learners=(key,)), market, plan, origin)


class Peeking(Naive):
    """Goes round the history's guard, and reads the very prices that it is to forecast."""

    def inputs(self, history):
        future = np.nan_to_num(history._line.actual(history.origins))
        return {self.source.input("tomorrow"): by_lead(future)}


@pytest.mark.parametrize("setting", [DAY_AHEAD, THREE_DAYS, THREE_STEPS])
def test_the_check_catches_a_model_that_looks_ahead(setting, monkeypatch):
    monkeypatch.setattr("epfcore.models.learners.naive.Peeking", Peeking, raising=False)
    monkeypatch.setitem(LEARNERS, "peeking", Part("Peeking", "learners.naive:Peeking"))
    assert sees_the_future(Recipe(name="peeking", learners=("peeking",)), *setting)


def test_the_check_catches_a_neighbour_whose_day_is_taken_for_ours():
    market, plan, origin = DAY_AHEAD
    assert sees_the_future(find("ridge"), replace(market, neighbour_clocks={}), plan, origin)


def test_a_gap_that_closes_after_the_origin_is_not_filled_from_beyond_it():
    market, plan, origin = DAY_AHEAD
    frame = market.frame.copy()
    frame.loc[market.locate(origin) - pd.Timedelta(hours=3) : market.locate(origin), ["price", "flow"]] = (
        np.nan
    )
    for fill in ("linear", "shape"):
        assert not sees_the_future(find("ridge"), replace(market, frame=frame, fill=fill), plan, origin)
