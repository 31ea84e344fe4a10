"""What learners are given a few steps ahead: the scale, the components' targets and the starting forecast."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.rolling import begin
from epfcore.features.inputs import Inputs
from epfcore.features.lags import level_and_spread, move_size
from epfcore.features.sources import Price
from epfcore.market import Horizon, Timeline
from epfcore.models.catalogue import find
from epfcore.models.recipe import Recipe
from epfcore.models.scaling import Scaling
from epfcore.progress import silent
from epfcore.runs.audit import COLUMNS, gains, verdicts
from tests.markets import LOAD_EFFECT, MONTHLY, toy_market


def priced(market, price):
    return replace(market, frame=market.frame.assign(price=price)).without(market.drivers)


def error(market, learner, **parts):
    rows = backtest(market, Recipe(name="x", learners=(learner,), **parts), Plan(horizon="1")).forecasts
    return (rows["forecast"] - rows["actual"]).abs().mean()


def built(market, recipe, published=False):
    """The model, and the view from its last 20 origins whose outcome is known."""
    line = Timeline(market, Horizon(1), published)
    plan = Plan(horizon="1", as_published=published).resolved(market)
    origins = line.next_origin - np.arange(20, 0, -1)
    return begin(line, recipe, plan, silent).model, line.history(origins, settled=True)


def test_a_spike_widens_the_scale_while_it_lasts_and_not_after():
    calm = np.tile([100.0, 106.0], 144)
    over, lasting = calm.copy(), calm.copy()
    over[100] = lasting[-1] = 15_000
    sizes = move_size(np.stack([calm, over, lasting]), 1)
    assert sizes == pytest.approx([6 + 3 / 4, 6, 6 + (15_000 - 103) / 4])


@pytest.mark.parametrize("method", ["stl", "ssa", "fourier"])
def test_no_component_is_asked_to_move_while_the_price_stands_still(method):
    market = toy_market(periods=24 * 20)
    price = market.price.to_numpy().copy()
    price[-21:] = price[-21]
    model, history = built(priced(market, price), Recipe(name="x", decomposition=method, learners=("naive",)))
    for member in model.members.values():
        np.testing.assert_allclose(member.source.target(history), member.source.recent(history, 1))
        assert np.ptp(member.source.recent(history, 1)) > 1e-3


@pytest.mark.parametrize("method", ["stl", "fourier", "dwt-inputs"])
def test_a_decomposition_costs_a_lasso_next_to_nothing(method):
    market = toy_market(periods=24 * 40)
    market = market.without(market.drivers)
    assert error(market, "lasso", decomposition=method) < 1.05 * error(market, "lasso")


def test_the_start_takes_the_usual_move_where_there_is_one_and_leaves_noise_alone():
    market, rng = toy_market(MONTHLY, 200, "2005-01-01"), np.random.default_rng(0)
    walk = 50 + rng.normal(0, 0.2, 200).cumsum()
    seasonal = priced(market, walk + 0.1 * np.arange(200) + rng.normal(0, 3, 12)[market.index.month - 1])
    assert error(seasonal, "start") < 0.15 * error(seasonal, "naive")
    assert error(priced(market, walk), "start") < 1.03 * error(priced(market, walk), "naive")


def test_as_published_wt_tdlstm_still_denoises_each_window_apart():
    market = toy_market(MONTHLY, 80, "2015-01-01")
    live, published = (built(market, find("wt-tdlstm"), mode) for mode in (False, True))
    inputs, others = (model.inputs(history) for model, history in (live, published))
    assert list(inputs) == list(others)
    for item, block in inputs.items():
        np.testing.assert_array_equal(block, others[item])


def test_a_record_load_does_not_make_a_networks_forecast_run_away():
    market, plan = toy_market(MONTHLY, 120, "2010-01-01"), Plan(horizon="1", test_from="2019-12-01")
    frame, jump = market.frame.copy(), np.ptp(market.frame["load_forecast"])
    frame.loc[frame.index[-1], "load_forecast"] += jump
    usual, record = (
        backtest(each, Recipe(name="x", learners=("nimble-mlp",)), plan).forecasts["forecast"].iloc[-1]
        for each in (market, replace(market, frame=frame))
    )
    assert record - usual == pytest.approx(LOAD_EFFECT * jump, rel=0.25)


def test_the_thesis_variants_feed_every_band_to_one_network():
    market = toy_market(periods=24 * 20)
    model, history = built(market, find("wt-bilstm-gru"))
    inputs = model.inputs(history)
    bands = np.array([[inputs[item] for item in band] for band in model.beside])
    assert bands.shape[:2] == (6, 24)
    np.testing.assert_allclose(bands.sum(axis=0), [inputs[item] for item in model.steps], atol=1e-3)
    np.testing.assert_array_equal(model.targets(history)["Price"][:, 0], market.price[-20:])


def test_as_published_fc_lstm_reads_an_observed_driver_only_up_to_the_step_before():
    market = toy_market(periods=24 * 20)
    market = replace(market, known_ahead=()).without(["noise_forecast", "flow", "wind_forecast"])
    model, history = built(market, find("fc-lstm"), published=True)
    [coming] = [block for item, block in model.inputs(history).items() if "during the forecast" in item.name]
    np.testing.assert_allclose(coming.ravel(), market.frame["load_forecast"][-21:-1], rtol=1e-6)


def test_the_audit_lays_no_blame_for_a_gain_that_a_seed_could_give():
    [verdict] = verdicts(gains(pd.DataFrame([("hybrid", 10, 10.1, 9.9)], columns=COLUMNS)))
    assert "too little to tell from chance" in verdict
    assert "look-ahead" not in verdict


@pytest.mark.parametrize(("steps", "held"), [(1, True), (None, False)])
def test_a_forecast_falls_from_a_spike_to_about_the_usual_level_and_no_further(steps, held):
    market = toy_market(periods=24 * 20, zone=None)
    line = Timeline(priced(market, np.append(np.tile([100.0, 101.0], 240)[:-1], 15_000)), Horizon(steps))
    now = line.history([line.next_origin])
    level, spread, blocks = level_and_spread(Price.of(now), now)
    [[price]] = Scaling(level, spread, 1.0).up(Inputs(blocks, level), np.array([[-5.0]]))
    assert (90 < price < 101) == held
