from dataclasses import replace

import numpy as np
import pytest

from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.plan import Plan
from epfcore.models.near_zero import STRAIGHT, TITLE, learn_bend
from epfcore.models.recipe import Recipe
from tests.markets import toy_market

PLAIN = Recipe(name="plain", learners=("ridge",))
CORRECTED = PLAIN.model_copy(update={"correction": "near-zero"})


def met(seed, hours=6000):
    rng = np.random.default_rng(seed)
    forecasts = rng.uniform(-40, 120, hours)
    return forecasts, forecasts + rng.laplace(0, 8, hours), np.ones(hours)


def test_forecasts_that_met_a_floor_at_zero_are_moved_onto_it():
    forecasts, free, weights = met(0)
    bend = learn_bend(forecasts, np.maximum(free, 0), weights)
    # The median of a price floored at zero is the free price's median, floored.
    assert bend(np.array([-30.0, -10, 0, 15, 30])) == pytest.approx([0, 0, 0, 15, 30], abs=3)
    assert bend(np.array([60.0, 3000])).tolist() == [60, 3000]


def test_sound_forecasts_stay_where_they_are():
    levels = np.linspace(-40, 120, 33)
    assert learn_bend(*met(1))(levels) == pytest.approx(levels, abs=1)


def test_spikes_do_not_carry_the_correction_far_from_zero():
    forecasts, prices, weights = met(2)
    prices[::100] = 15_000
    assert learn_bend(forecasts, prices, weights).before.max() < 60  # ten median misses of 5.5


def test_a_few_hours_move_little():
    bend = learn_bend(np.array([-8.0, 50, 60]), np.array([0.0, 58, 52]), np.ones(3))
    assert bend(np.array([-8.0])) == pytest.approx([-8], abs=2)


@pytest.mark.parametrize(("level", "error"), [(500, 5), (0, 0)])
def test_nothing_is_learnt_far_from_zero_or_without_errors(level, error):
    assert learn_bend(np.full(50, level), np.full(50, level + error), np.ones(50)) is STRAIGHT


@pytest.mark.parametrize("seed", range(10))
def test_a_higher_forecast_stays_higher_whatever_prices_came(seed):
    forecasts, free, weights = met(seed, 2000)
    prices = (
        free + np.random.default_rng(seed).normal(0, 30, 9)[np.digitize(forecasts, np.arange(-30, 50, 10))]
    )
    assert (np.diff(learn_bend(forecasts, prices, weights)(np.linspace(-300, 300, 601))) > 0).all()


@pytest.fixture(scope="module")
def floored():
    market = toy_market(periods=24 * 110)
    price = np.maximum(market.price - market.price.quantile(0.3), 0)
    return replace(market, frame=market.frame.assign(price=price))


def test_a_backtest_gains_where_prices_stick_and_keeps_its_ranges(floored):
    plan = Plan(test_from="2024-04-15", floor=-500)
    plain, corrected = (backtest(floored, recipe, plan) for recipe in (PLAIN, CORRECTED))
    stuck = plain.forecasts["actual"] == 0
    before, after = (run.forecasts["forecast"][stuck].abs().mean() for run in (plain, corrected))
    assert after < 0.6 * before
    assert TITLE in corrected.tables
    ranges = list(LEVELS)
    assert corrected.forecasts[ranges].to_numpy() == pytest.approx(
        plain.forecasts[ranges].to_numpy(), abs=1e-3
    )


def test_a_few_steps_ahead_nothing_is_corrected(floored):
    plan = Plan(horizon="1", test_from="2024-05-20")
    plain, corrected = (backtest(floored, recipe, plan).forecasts for recipe in (PLAIN, CORRECTED))
    assert corrected.equals(plain)
