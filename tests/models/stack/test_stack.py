"""The stack's stages on planted answers. The catalogue's tests cover look-ahead and explanations."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from epfcore.decompose import Mstl
from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.market import Horizon, Timeline
from epfcore.models.catalogue import find
from epfcore.models.recipe import Recipe
from epfcore.models.stack import linear
from epfcore.models.stack.budget import Budget
from epfcore.models.stack.data import Data
from epfcore.models.stack.elimination import (
    best_round,
    distinct_columns,
    eliminate,
    harm_of_shuffling,
    squared_weights,
)
from epfcore.models.stack.folds import Days
from epfcore.models.stack.kinds import FIRST_LEVEL, TREES, TREND, Kind
from epfcore.models.stack.levels import Fold, Upper, bootstrap_weights
from epfcore.models.stack.pieces import Tails
from epfcore.models.statistical.pool import Care
from tests.markets import MONTHLY, toy_market

BUDGET = Budget(10_000, 2000, 3, 1, 1, 0.3, 0.3, Care(8, 364, 2, 40))
CURVED = (
    "Bayesian additive trees",
    "Neural network",
    "Boosted trees",
    "Gaussian process",
    "Regression splines",
)


def planted(truth, columns=5, rows=1200):
    """Rows to train on, with noise, and rows to check on, without."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, columns)).astype(np.float32)
    y, cut = truth(x).astype(float), rows * 2 // 3
    return Data(x[:cut], y[:cut] + 0.2 * rng.normal(size=cut), size=0.3), Data(x[cut:], y[cut:], size=0.3)


@pytest.mark.parametrize("name", FIRST_LEVEL)
def test_each_of_the_fifteen_learns_a_planted_line_and_survives_storing(name):
    train, check = planted(lambda x: x[:, 0] - 0.5 * x[:, 3])
    kind = FIRST_LEVEL[name]
    learner = kind.learn(train, kind.defaults)
    assert len(FIRST_LEVEL) == 15
    assert check.error(learner.predict(check.x)) < 0.25 * check.error(0)
    assert np.array_equal(pickle.loads(pickle.dumps(learner)).predict(check.x), learner.predict(check.x))


@pytest.mark.parametrize("name", [*CURVED, "Random forest", "Rule-based regression"])
def test_the_non_linear_learners_find_a_kink_that_no_line_can(name):
    train, check = planted(lambda x: 2 * np.abs(x[:, 0]) - 1.6, columns=3)
    kind = FIRST_LEVEL[name]
    line = check.error(linear.ridge(train, 1.0).predict(check.x))
    assert check.error(kind.learn(train, kind.defaults).predict(check.x)) < 0.5 * line


def test_partial_least_squares_equals_scikit_learns():
    from sklearn.cross_decomposition import PLSRegression

    train = planted(lambda x: x[:, 0] - x[:, 3])[0]
    train = replace(train, x=train.x.cumsum(axis=1))
    reference = PLSRegression(2, scale=False).fit(train.x, train.y).predict(train.x)
    assert linear.partial_least_squares(train, 2).predict(train.x) == pytest.approx(reference, abs=1e-4)


def test_tuning_leaves_a_bad_start_and_repeats_itself():
    train, check = planted(lambda x: x[:, 0])
    kind = Kind(linear.ridge, {"penalty": (5000.0, 0.1, 5000.0)})
    assert kind.tune(train, check, 8)["penalty"] < 50
    assert kind.tune(train, check, 8) == kind.tune(train, check, 8)


@pytest.mark.parametrize(
    ("kind", "relevance", "truth"),
    [
        (TREND["Support vector regression"], squared_weights, lambda x: x[:, 2] - x[:, 11] + 0.4 * x[:, 17]),
        (TREES, harm_of_shuffling, lambda x: x[:, 2] + np.abs(x[:, 11]) + (x[:, 17] > 0) - 1.3),
    ],
)
def test_feature_elimination_keeps_planted_features(kind, relevance, truth):
    train, check = planted(truth, columns=25)
    rounds = eliminate(kind, relevance, train, check, BUDGET, lambda doing: None)
    assert set(best_round(rounds, 45, check).columns) >= {2, 11, 17}
    assert len(best_round(rounds, 45, check).columns) < 8
    assert [found.columns.tolist() for found in rounds if len(found.columns) == 3] == [[2, 11, 17]]


def test_constant_and_repeated_columns_go_first():
    a, b = np.random.default_rng(0).normal(size=(2, 50))
    assert distinct_columns(np.column_stack([a, np.ones(50), 3 - 2 * a, b])).tolist() == [0, 3]


def test_folds_go_forward_begin_at_midnight_and_train_only_on_ended_horizons():
    line = Timeline(toy_market(start="2024-01-08 07:00"), Horizon(5))
    origins = np.arange(30, 900)
    folds = Days.of(line.history([905])).folds(origins, 10)
    assert len(folds) == 10
    assert [check.start for _, check in folds[1:]] == [check.stop for _, check in folds[:-1]]
    assert folds[-1][1].stop == len(origins)
    for train, check in folds:
        assert line.wall[origins[check][0]].hour == 0
        assert origins[train][-1] + 5 == origins[check][0]


def test_bagged_weights_are_non_negative_sum_to_one_and_find_the_planted_blend():
    forecasts = np.random.default_rng(0).normal(size=(960, 3))
    days = np.arange(960) // 24
    found = bootstrap_weights(forecasts, forecasts @ [0.7, 0.3, 0] + 2, days, 20, 0)
    assert found.mean(axis=0) == pytest.approx([0.7, 0.3, 0, 2], abs=1e-3)
    weights = bootstrap_weights(forecasts, forecasts @ [2, 1.5, -3], days, 20, 0)[:, :-1]
    assert weights.min() >= 0
    assert weights.sum(axis=1) == pytest.approx(1)


def test_the_upper_levels_lean_on_the_member_that_is_right():
    rng = np.random.default_rng(0)
    actual = 50 + 20 * rng.normal(size=(300, 8))
    forecasts = actual[..., None] + rng.normal(size=(300, 8, 3)) * [0.3, 4, 4]
    held = Fold(8 * np.arange(200), forecasts[:200], actual[:200])
    upper = Upper.learn(held, Days(8, 0, 8), BUDGET, 0, 1600, None)
    assert np.abs(upper.third(upper.second(forecasts[200:])) - actual[200:]).mean() < 0.3
    assert np.abs(forecasts.mean(axis=2) - actual).mean() > 1.4


def test_the_tails_of_many_windows_equal_those_of_each_alone():
    method, windows = Mstl((4, 12)), np.random.default_rng(0).normal(size=(5, 48))
    plain = np.stack([method.split(window)[:, -20:] for window in windows], axis=1)
    assert Tails(method, 20).windows(windows) == pytest.approx(plain)
    assert Tails(method, 20).windows(windows[:1], 6, slice(1, 2)) == pytest.approx(plain[1:2, :1, -6:])


def mae(result):
    return (result.forecasts["actual"] - result.forecasts["forecast"]).abs().mean()


def test_the_last_component_takes_up_what_the_others_miss():
    market, plan = toy_market(periods=24 * 35), Plan(test_from="2024-03-07", refit_days=30)
    closed = backtest(market, find("stl-stack"), plan)
    apart = backtest(market, find("stl-stack").model_copy(update={"correction": None}), plan)
    assert mae(closed) < 0.8 * mae(apart)
    components = [name for name in closed.parts if "/" not in name and "(actual)" not in name]
    assert {"Trend", "Daily cycle", "Remainder"} <= set(components)
    assert closed.parts[components].sum(axis=1).to_numpy() == pytest.approx(closed.forecasts["forecast"])
    assert closed.tables["Stack levels"]["Level"].value_counts().to_dict() == {1: 15, 2: 3, 3: 1}
    assert closed.tables["Selected inputs"]["Input"].str.startswith("Wind forecast").any()


def test_renewed_statistical_estimates_see_only_the_past():
    market, plan = toy_market(MONTHLY, 96, "2015-01-01"), Plan(test_from="2020-01-01")
    changed = market.frame.copy()
    changed.loc["2021-07-01":, "price"] *= -3
    recipe = Recipe(name="pool", learners=("statistical-pool",))
    one, other = (backtest(m, recipe, plan) for m in (market, replace(market, frame=changed)))
    same = one.forecasts["forecast"] == other.forecasts["forecast"]
    assert len(one.fits.model.pool._estimates) > 2
    assert same[one.forecasts["time"] <= "2021-07-01"].all()
    assert not same.all()
