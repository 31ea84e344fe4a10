import numpy as np
import pytest

from benchmarks.plain_lear import plain_lassos
from epfcore.features.calendar import lead_block
from epfcore.features.cleaning import OutlierRule
from epfcore.features.inputs import Inputs
from epfcore.features.selection import usable_drivers
from epfcore.features.sources import Price
from epfcore.features.supply_curve import SupplyCurve
from epfcore.features.supply_estimate import sensitivities
from epfcore.market import Horizon, Timeline
from epfcore.models.combiners import Record, inverse_error, least_squares
from epfcore.models.learners.lasso_path import lassos
from epfcore.models.learners.lear import Stabiliser
from epfcore.models.learners.mlp import SkipMlp
from epfcore.models.networks.plain import PlainMlp, gradients
from epfcore.models.networks.training import load_keras
from tests.markets import toy_market


def regression(rows, columns, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, columns)).cumsum(axis=1) / np.sqrt(np.arange(1, columns + 1))
    weights = rng.normal(size=(columns, 3)) * (rng.random((columns, 3)) < 0.2)
    return x, x @ weights + rng.normal(size=(rows, 3))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("rows", "columns"), [(300, 30), (40, 90)])
def test_lears_lassos_equal_scikit_learns_from_any_start(rows, columns, seed):
    x, y = regression(rows, columns, seed)
    expected, intercepts = plain_lassos(x, y, tol=1e-12, max_iter=200_000)
    for start in (None, lassos(x[:-3], y[:-3])[0]):
        weights, bias = lassos(x, y, start)
        np.testing.assert_allclose(weights, expected, atol=1e-4)
        np.testing.assert_allclose(bias, intercepts, atol=1e-4)


def test_repeated_and_constant_columns_change_no_forecast():
    x, y = regression(200, 12, 0)
    wider = np.hstack([x, x[:, :4], np.ones((200, 1))])
    (weights, _), (more, _) = lassos(x, y), lassos(wider, y)
    np.testing.assert_allclose(wider @ more, x @ weights, atol=1e-3)


def test_the_stabiliser_is_the_scaled_asinh_and_survives_a_mad_of_zero():
    values = np.array([[1, 0, 3], [2, 0, 3], [3, 0, 3], [4, 0, 3], [100, 10, 3]], dtype=float)
    z = Stabiliser.learn(values).down(values)
    np.testing.assert_allclose(z[:, 0], np.arcsinh((values[:, 0] - 3) * 0.6745))
    assert z[-1, 1] > 0
    assert not z[:, 2].any()


def test_the_numpy_networks_equal_keras():
    rng, architecture = np.random.default_rng(0), SkipMlp((8, 5), members=2, dropout=0.1)
    model = architecture.build(load_keras(), ((6,),), 3)
    weights = [rng.normal(size=variable.shape).astype("float32") for variable in model.trainable_variables]
    for variable, value in zip(model.trainable_variables, weights, strict=True):
        variable.assign(value)
    x = rng.normal(size=(4, 6)).astype("float32")
    np.testing.assert_allclose(architecture.run(weights, (x,)), np.mean(model([x]), axis=1), atol=1e-4)


def test_the_plain_networks_gradients_are_those_of_their_error():
    rng, architecture = np.random.default_rng(0), PlainMlp((5, 4), members=2)
    weights = [rng.normal(size=part.shape) for part in architecture.start(3, 2, 0)]
    x, y = rng.normal(size=(9, 3)), rng.normal(size=(9, 2))
    found, error = gradients(weights, x, y)
    for number, gradient in enumerate(found):
        nudge = 1e-7 * rng.normal(size=gradient.shape)
        moved = [part + nudge if at == number else part for at, part in enumerate(weights)]
        change = architecture.members * (gradients(moved, x, y)[1] - error)
        assert change == pytest.approx((gradient * nudge).sum(), rel=1e-3)


def test_weights_follow_the_errors():
    errors = np.random.default_rng(0).normal(size=(20_000, 1)) * [1, -3]
    record = Record(np.zeros(2), np.zeros((2, 2)), 0, 0).plus(errors, 1, 1)
    np.testing.assert_allclose(inverse_error(record), [0.75, 0.25])
    assert np.abs(errors @ least_squares(record)).max() < 1e-3


def test_outliers_are_bridged_and_a_new_level_is_kept():
    rule = OutlierRule.learn(np.random.default_rng(0).normal(50, 5, 3000))
    windows = np.array([[48, 50, 900, 54, 51, 49], [48, 50, 900, 900, 900, 900]], dtype=float)
    np.testing.assert_array_equal(rule.clean(windows, 3), [[48, 50, 52, 54, 51, 49], windows[1]])


def test_sensitivities_recover_planted_effects_under_a_drifting_level():
    drivers = np.random.default_rng(0).normal(size=(1, 3, 28, 24)) * np.reshape([1000, 10, 0], (3, 1, 1))
    prices = 0.02 * drivers[:, 0] - 1.5 * drivers[:, 1] + np.arange(28)[:, None] + np.arange(24)
    np.testing.assert_allclose(sensitivities(prices, drivers)[0], [0.02, -1.5, 0], rtol=0.03)


@pytest.mark.parametrize("whole_day", [False, True])
def test_the_supply_curve_prices_tomorrow_far_better_than_yesterday_does(whole_day):
    line = Timeline(toy_market(periods=24 * 54), Horizon())
    history = line.history(np.arange(30, 54) * 24)
    source, (drivers, _), (lead, leads) = Price.of(history), usable_drivers(history), lead_block(history)
    supply = SupplyCurve.of(source, drivers, history, whole_day, corrected=True)
    actual = line.actual(history.origins)
    for prices in supply.prices(Inputs(supply.inputs(source, drivers, history) | {lead: leads}, lead)):
        error = np.abs(prices.reshape(actual.shape) - actual).mean()
        assert error < 0.4 * np.abs(history.recent("price", 24) - actual).mean()
