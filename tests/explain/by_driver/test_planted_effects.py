"""Views by driver, on markets whose effects are known. `lear` gets the four years that its windows need."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.replay import Replay
from epfcore.explain.ale import ale
from epfcore.explain.by_driver import by_driver
from epfcore.explain.effects import partial_dependence
from epfcore.explain.interactions import interactions
from epfcore.explain.rankings import rankings
from epfcore.explain.reasons import reasons
from epfcore.explain.shapley.summaries import leading_inputs
from epfcore.models.catalogue import find
from tests.explain.planted import KINK, LOAD, STEEPER, SUN, WIND, interacting, kinked, planted, straight

TRUE = {"Load forecast": LOAD, "Wind forecast": WIND, "Solar forecast": SUN}
DAYS = {"auto": 150, "lear": 1500}


@cache
def trained(name, law, spikes=False):
    market = planted(law, DAYS[name], spikes)
    plan = Plan(test_from=market.index[-24 * 8].date(), refit_days=100)
    model = by_driver(Replay(market, backtest(market, find(name), plan).fits))
    return replace(model, cost=max(model.cost, 9000 * (name == "auto")))


def slope(curve):
    return np.polyfit(curve.index, curve, 1)[0]


def curves(model, index):
    return partial_dependence(model, index)["mean"], ale(model, index)


def assert_true_slopes(model, tolerance):
    for index, (driver, true) in enumerate(TRUE.items()):
        assert model.inputs[index].name == driver
        assert [slope(curve) for curve in curves(model, index)] == pytest.approx([true] * 2, rel=tolerance)


@pytest.mark.parametrize("spikes", [False, True], ids=["calm", "spikes"])
@pytest.mark.parametrize("name", DAYS)
def test_straight_effects_have_their_true_size_and_noise_ranks_last(name, spikes):
    model = trained(name, straight, spikes)
    replay = model.stage.replay
    # LEAR's 8- and 12-week lassos shrink every effect, so the whole of it really is up to a sixth short.
    assert_true_slopes(model, 0.1 if name == "auto" else 0.2)
    if name == "lear":
        assert_true_slopes(by_driver(replay, list(replay.fits.forecasts)[-1]), 0.1)

    bars = reasons(model, "yesterday").effects[list(TRUE)].to_numpy()
    true = replay.market.frame.diff(24).loc[model.times].iloc[:, 1:4].to_numpy() * list(TRUE.values())
    assert (bars * np.sign(true)).sum() == pytest.approx(np.abs(true).sum(), rel=0.1)

    shares = rankings(model).by_group
    assert (shares.loc[list(TRUE)].min() > 2 * shares.loc["Noise forecast"]).all(), shares


def test_the_kink_is_found():
    for curve in curves(trained("auto", kinked), 0):
        assert slope(curve[: KINK - 2]) == pytest.approx(LOAD, rel=0.15)
        assert slope(curve[KINK + 2 :]) > LOAD + 0.6 * STEEPER
        bends = [np.linalg.lstsq(hinge(curve.index, at), curve)[1][0] for at in range(45, 62)]
        assert 45 + np.argmin(bends) == pytest.approx(KINK, abs=1)


def hinge(x, at):
    return np.column_stack([np.ones(len(x)), x, np.maximum(x - at, 0)])


def test_a_linear_model_shows_the_kink_as_far_as_it_can():
    """LEAR bends only through its asinh."""
    for curve in curves(trained("lear", kinked), 0):
        assert slope(curve[KINK + 2 :]) > 1.3 * slope(curve[: KINK - 2])


@pytest.mark.parametrize("name", DAYS)
def test_the_interacting_pair_is_found(name):
    model = trained(name, interacting)
    pair = interactions(model, leading_inputs(model)).pairs.nlargest(1, "size").iloc[0]
    assert {pair["first"], pair["second"]} == {"Load forecast", "Wind forecast"}
