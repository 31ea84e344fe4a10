from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from epfcore.errors import SpotlensError
from epfcore.evaluate.scores.battery import Battery, schedule, trade
from tests.comparisons import planted
from tests.markets import MONTHLY, toy_market


def best_profit(prices, battery, hours):
    """The plain version: a mixed-integer program in MWh stored, MWh sold and a switch between the two."""
    count, most = len(prices), battery.power * hours
    one, none, running = np.eye(count), np.zeros((count, count)), np.tri(count)
    constraints = [
        LinearConstraint(np.hstack([running, -running, none]), 0, [battery.capacity] * (count - 1) + [0]),
        LinearConstraint(np.hstack([one, none, -most * one]), ub=0),
        LinearConstraint(np.hstack([none, one, most * one]), ub=most),
    ]
    cost, whole = np.r_[prices / battery.efficiency, -prices, np.zeros(count)], np.repeat([0, 0, 1], count)
    limits = Bounds(0, np.repeat([most, most, 1], count))
    return -milp(
        cost, constraints=constraints, integrality=whole, bounds=limits, options={"mip_rel_gap": 0}
    ).fun


@pytest.mark.parametrize("seed", range(25))
def test_the_schedule_is_optimal_and_possible(seed):
    rng = np.random.default_rng(seed)
    battery = Battery(rng.uniform(0.5, 3), rng.uniform(0.2, 8), rng.uniform(0.6, 1))
    prices, hours = rng.normal(15, 30, 16), rng.choice([0.25, 1])
    sold = schedule(prices[None], battery, hours)[0]
    assert sold @ prices == pytest.approx(best_profit(prices, battery, hours), abs=1e-4)
    stored = -np.where(sold < 0, sold * battery.efficiency, sold)
    assert np.abs(stored).max() <= battery.power * hours + 1e-6
    assert -1e-6 <= stored.cumsum().min() <= stored.cumsum().max() <= battery.capacity + 1e-6
    assert stored.sum() == pytest.approx(0, abs=1e-6)


def test_it_rests_where_the_price_is_unknown_or_the_spread_does_not_pay():
    prices = np.array([[10, np.nan, 50, 20], [100, 105, 100, 105]])
    np.testing.assert_allclose(schedule(prices, Battery(1, 1, 0.8), 1), [[-1.25, 0, 1, 0], [0, 0, 0, 0]])


def test_plans_are_made_on_forecasts_and_settled_at_prices():
    market = toy_market(periods=24 * 60)
    errors = {
        "naive": 15,
        "exact": 0,
        "high": lambda rows: 0 * rows["actual"] - 50,
        "upside down": lambda rows: 2 * rows["actual"],
    }
    trading = trade(planted(errors, market), Battery(efficiency=1))
    np.testing.assert_allclose(trading.profit["exact"], trading.perfect)
    np.testing.assert_allclose(trading.profit["high"], trading.perfect, atol=1e-6)
    assert trading.profit["upside down"].sum() < 0 < trading.profit["naive"].sum() < trading.perfect.sum()
    short_day = market.price["2024-03-31"].to_numpy()
    assert len(short_day) == 23
    assert trading.perfect["2024-03-31"] == pytest.approx(
        best_profit(short_day, Battery(efficiency=1), 1), abs=1e-4
    )


def test_replanning_each_step_uses_forecasts_as_far_as_they_reach():
    market = toy_market(periods=24 * 20)
    near, far = (trade(planted({"naive": 0}, market, steps), Battery()) for steps in (1, 24))
    np.testing.assert_allclose(far.profit["naive"][:-1], far.perfect[:-1])
    assert 0 < near.profit["naive"].sum() < near.perfect.sum()


def test_replanning_never_sees_a_spike_that_was_not_forecast():
    market = toy_market(periods=24 * 20)
    calm = planted({"naive": 0}, market, 2)
    night = market.locate("2024-02-20 03:00")
    spiked = market.frame.copy()
    spiked.loc[night, "price"] = 5000
    table = calm.forecasts.assign(actual=spiked["price"][calm.forecasts["time"]].to_numpy())
    trading = trade(replace(calm, forecasts=table, market=replace(market, frame=spiked)), Battery())
    assert trading.profit["naive"]["2024-02-20"] < 200 < 4000 < trading.perfect["2024-02-20"]


def test_refusals():
    with pytest.raises(SpotlensError, match="one a month"):
        trade(planted({"naive": 1}, toy_market(MONTHLY, 60, "2010-01-01")), Battery())
    with pytest.raises(SpotlensError, match="above 0"):
        Battery(capacity=0)
