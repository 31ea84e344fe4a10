from dataclasses import replace

import numpy as np
import pytest

from epfcore.checks.limits import limits_at
from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.market import Step
from epfcore.models.catalogue import find
from tests.markets import HOURLY, toy_market


def plain_cap(past):
    """For daily prices: the year's highest, if it was hit five times and in three spells."""
    spells = np.diff((past == past[-365:].max()).astype(int), prepend=0)[-365:] > 0
    past = past[-365:]
    return past.max() if (past == past.max()).sum() >= 5 and spells.sum() >= 3 else np.inf


@pytest.mark.parametrize("seed", range(4))
def test_each_origins_limits_are_those_of_its_own_past(seed):
    rng = np.random.default_rng(seed)
    price = np.clip(rng.normal(size=900), -2, np.repeat([1, 1.8, 0.5], [200, 200, 500]))
    origins = np.arange(1, 901)
    found = limits_at(price, origins, Step(1440))
    assert list(found.cap) == [plain_cap(price[:origin].round(6)) for origin in origins]
    assert list(found.floor) == [-plain_cap(-price[:origin].round(6)) for origin in origins]
    assert set(found.cap) >= {np.inf, 1, 0.5}


def test_one_long_spell_and_a_flat_price_are_no_limits():
    spell = np.append(np.random.default_rng(0).uniform(1, 9, 500), np.zeros(500))
    for price in (spell, np.ones(1000)):
        found = limits_at(price, np.array([1000]), HOURLY)
        assert np.isinf([found.floor, found.cap]).all()


def test_a_later_crossing_changes_no_earlier_forecast_and_lifts_the_limit():
    market = toy_market(periods=24 * 40)
    market.frame["price"] = market.price.clip(lower=55)
    crossed = replace(market, frame=market.frame.copy())
    crossed.frame.loc["2024-03-10 03:00", "price"] = 54
    one, other = (
        backtest(each, find("ridge"), Plan(test_from="2024-03-04")).forecasts.set_index("time").iloc[:, 2:]
        for each in (market, crossed)
    )
    assert one[:"2024-03-10"].equals(other[:"2024-03-10"])
    assert one.min(axis=None) == 55 > other["2024-03-11":].min(axis=None)


def test_a_run_stored_without_limits_goes_on_without():
    assert Plan.model_validate_json('{"seed": 1}').cap == "none"
    for plan in (Plan(), Plan(floor=0, cap="none")):
        assert Plan.model_validate_json(plan.model_dump_json()) == plan
