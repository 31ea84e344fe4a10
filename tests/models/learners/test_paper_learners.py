import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.models.denoising import denoise
from epfcore.models.learners import arima
from epfcore.models.learners.classic import svr
from epfcore.models.networks.layers import Layers
from epfcore.models.networks.recursion import Recursion
from epfcore.models.networks.training import load_keras
from epfcore.models.recipe import Recipe
from tests.markets import MONTHLY, toy_market

COEFFICIENTS = np.array([-0.5, -0.3, 0.2, 0.1, -0.2, -0.4])


def both_ways(architecture, x, outputs):
    """What Keras and NumPy make of the same random weights."""
    import jax

    model = architecture.build(load_keras(), tuple(part.shape[1:] for part in x), outputs)
    rng = np.random.default_rng(1)
    weights = [rng.normal(0, 0.5, v.shape).astype(np.float32) for v in model.trainable_variables]
    state = [variable.value for variable in model.non_trainable_variables]
    in_keras = jax.jit(lambda: model.stateless_call(weights, state, list(x))[0])
    return np.asarray(in_keras()), architecture.run(weights, x)


@pytest.mark.parametrize("kinds", [("cnn", "bilstm", "gru"), ("gru", "rnn", "bilstm"), ("lstm", "cnn"), ()])
def test_numpy_runs_a_stack_of_layers_as_keras_does(kinds):
    rng = np.random.default_rng(0)
    x = tuple(rng.normal(size=shape).astype(np.float32) for shape in [(4, 6, 2), (4, 3)])
    in_keras, in_numpy = both_ways(Layers(tuple((kind, 3) for kind in kinds), dropout=0.2, head=5), x, 2)
    assert np.ptp(in_keras, axis=0).min() > 0.01
    assert np.allclose(in_keras, in_numpy, atol=1e-5)


def test_numpy_runs_the_recursion_as_keras_does():
    rng = np.random.default_rng(0)
    features, told = (rng.normal(size=shape).astype(np.float32) for shape in [(4, 9, 2), (4, 9)])
    told[::2, -3:] = np.nan
    assert np.allclose(*both_ways(Recursion(3, 4, dropout=0.2), (features, told), 4), atol=1e-5)


def simulated_arima(length):
    from scipy.signal import lfilter

    noise = np.random.default_rng(0).normal(size=length)
    return 50 + lfilter([1, COEFFICIENTS[-1]], [1, *-COEFFICIENTS[:-1]], noise).cumsum()


def test_arima_recovers_planted_coefficients():
    windows = sliding_window_view(simulated_arima(20_000), 25)
    assert arima.estimate(windows[:, :-1], windows[:, -1]) == pytest.approx(COEFFICIENTS, abs=0.08)


def test_arima_forecasts_as_statsmodels_does():
    from statsmodels.tsa.arima.model import ARIMA

    series = simulated_arima(200)
    expected = ARIMA(series, order=(5, 1, 1)).filter([*COEFFICIENTS, 1.0]).forecast(6)
    assert series[-24:] @ arima.forecast_weights(COEFFICIENTS, 24, 6) == pytest.approx(expected, abs=1e-5)


def test_svr_predicts_as_libsvm_does():
    from sklearn.svm import SVR

    rng = np.random.default_rng(0)
    x, new = rng.normal(size=(300, 4)), rng.normal(size=(5000, 4))
    y = np.sin(x[:, 0]) + x[:, 1] * x[:, 2]
    assert np.allclose(svr(x, y, gamma=0.3).predict(new), SVR(gamma=0.3).fit(x, y).predict(new))


@pytest.mark.parametrize("length", [5, 12, 49])
def test_denoising_brings_windows_closer_to_a_smooth_signal(length):
    signal = np.sin(np.arange(length) / 4)
    noisy = signal + np.random.default_rng(0).normal(0, 0.3, (300, length))
    assert np.std(denoise(noisy) - signal) < 0.85 * np.std(noisy - signal)


@pytest.mark.parametrize("method", ["stl", "mstl", "ssa", "dwt", "modwt", "fourier", "ceemdan", "vmd"])
@pytest.mark.parametrize("horizon", ["day-ahead", "3"])
def test_the_components_that_are_learnt_add_up_to_the_price(method, horizon):
    market = toy_market(periods=24 * 30) if horizon == "day-ahead" else toy_market(MONTHLY, 72, "2018-01-01")
    recipe = Recipe(name="split", decomposition=method, learners=("naive",))
    result = backtest(market, recipe, Plan(horizon=horizon, test_to=market.index[-4].date()))
    aims = result.parts.filter(like="(actual)").dropna()
    assert aims.shape[0] > 20
    assert aims.shape[1] > 1
    assert np.allclose(aims.sum(axis=1), result.forecasts.loc[aims.index, "actual"])
