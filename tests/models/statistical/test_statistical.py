"""Each statistical model and combination against a reference library or a planted answer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from epfcore.models.statistical import autoregressive, combinations, modes, regressions, smoothing
from epfcore.models.statistical.families import FAMILIES, Windowed
from epfcore.models.statistical.shape import Shape, recursion
from epfcore.models.statistical.spikes import SpikeFilter
from epfcore.models.statistical.stepwise import forward

PLAIN = Shape(length=200, steps=6, rounds=80)
SEASONAL = Shape(length=96, steps=12, seasons=(12, 48), stride=12, rounds=30)


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def forecast(family, series, shape):
    return family(series, shape)(series[None, -shape.length :])[0]


def cycles(count):
    time = np.arange(count)
    return 50 + 10 * np.sin(2 * np.pi * time / 12), 6 * np.cos(2 * np.pi * time / 48)


def test_the_recursion_matrix_equals_feeding_forecasts_back():
    weights, window = np.array([0.6, -0.2, 0.3]), noise(200) + 9
    path = list(window - window.mean())
    for _ in range(6):
        path.append(weights @ path[:-4:-1])
    assert recursion(weights, PLAIN)(window) == pytest.approx(np.array(path[-6:]) + window.mean())


def test_ar_finds_the_planted_order_and_weights():
    series = lfilter([1], [1, -0.5, 0, -0.3], noise(6000))
    assert autoregressive.ar_weights(series, 6) == pytest.approx([0.5, 0, 0.3], abs=0.04)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("family", "ar", "ma", "orders"),
    [
        (autoregressive.arima, np.convolve([1, -0.7, 0.3], [1, -1]), [1, 0.4], {"order": (2, 1, 1)}),
        (
            autoregressive.seasonal_arima,
            np.convolve([1, -0.6, 0.2], [1, 0, 0, 0, -1]),
            [1, 0, 0, 0, -0.5],
            {"order": (2, 0, 0), "seasonal_order": (0, 1, 1, 4)},
        ),
    ],
)
def test_arima_forecasts_as_statsmodels_does(family, ar, ma, orders):
    from statsmodels.tsa.arima.model import ARIMA

    series = lfilter(ma, ar, noise(700))
    ours = forecast(family, series, replace(PLAIN, seasons=(4,)))
    assert ours == pytest.approx(ARIMA(series, **orders).fit().forecast(6), abs=0.05)


def test_arfima_recovers_a_planted_long_memory():
    from scipy.special import binom

    difference = (-1.0) ** np.arange(200) * binom(0.35, np.arange(200))
    matrix = autoregressive.arfima(lfilter([1], difference, noise(5000)), PLAIN).matrix
    assert matrix[:-11:-1, 0] == pytest.approx(-difference[1:11], abs=0.03)


def test_garch_variance_follows_the_planted_one_and_helps_the_mean():
    shocks, variance, errors = noise(4000), np.ones(4000), np.zeros(4000)
    for t in range(1, 4000):
        variance[t] = 0.05 + 0.15 * errors[t - 1] ** 2 + 0.8 * variance[t - 1]
        errors[t] = shocks[t] * variance[t] ** 0.5
    assert np.abs(np.log(autoregressive.garch_variance(errors, 60) / variance)).mean() < 0.07
    matrix = autoregressive.garch(lfilter([1], [1, -0.7], errors), PLAIN).matrix
    assert matrix[:-4:-1, 0] == pytest.approx([0.7, 0, 0], abs=0.04)


def test_complex_smoothing_equals_its_state_equations():
    (real, imaginary), series = (1.4, 1.01), noise(60).cumsum()
    level, information, errors = 0.0, 0.0, []
    for value in series:
        errors.append(value - level)
        level, information = (
            level - (1 - imaginary) * information + (real - imaginary) * errors[-1],
            level + (1 - real) * information + (real + imaginary) * errors[-1],
        )
    assert lfilter(*autoregressive.complex_form(np.array([real, imaginary])), series) == pytest.approx(errors)


@pytest.mark.filterwarnings("ignore")
def test_smoothing_and_theta_forecast_as_statsmodels_does():
    from statsmodels.tsa.forecasting.theta import ThetaModel
    from statsmodels.tsa.holtwinters import Holt, SimpleExpSmoothing

    series = (0.2 + noise(200)).cumsum() + noise(200, 1)
    known = {"initialization_method": "known", "initial_level": series[0]}
    simple = SimpleExpSmoothing(series, **known).fit().forecast(6)
    assert forecast(smoothing.simple, series, PLAIN) == pytest.approx(simple, abs=0.01)
    holt = Holt(series, damped_trend=True, initial_trend=0, **known).fit(0.5, 0.2, damping_trend=0.9)
    smoother = smoothing.Smoother((), (smoothing.LEVEL, smoothing.TREND, smoothing.DAMPING))
    assert smoother.forecast(series[None], np.array([0.5, 0.2, 0.9]), 6)[0] == pytest.approx(holt.forecast(6))
    theta = ThetaModel(series, deseasonalize=False).fit().forecast(6).to_numpy()
    assert forecast(smoothing.theta, series, PLAIN) == pytest.approx(theta, abs=0.02)


@pytest.mark.parametrize(
    "name",
    [
        "the last cycle",
        "autoregression",
        "seasonal ARIMA",
        "GARCH",
        "Holt-Winters",
        "complex smoothing",
        "Theta",
        "multiple aggregation (MAPA)",
    ],
)
def test_a_planted_cycle_is_continued(name):
    truth = cycles(612)[0]
    assert (
        np.abs(forecast(FAMILIES[name], truth[:600] + 0.2 * noise(600), SEASONAL) - truth[600:]).mean() < 0.4
    )


@pytest.mark.parametrize(
    "name",
    [
        "double-seasonal Holt-Winters",
        "TBATS",
        "pattern sequences",
        "stepwise regression",
        "penalised regression",
        "a small network",
    ],
)
def test_two_planted_cycles_are_continued(name):
    truth = sum(cycles(1212))
    assert (
        np.abs(forecast(FAMILIES[name], truth[:1200] + 0.2 * noise(1200), SEASONAL) - truth[1200:]).mean()
        < 0.4
    )


@pytest.mark.parametrize("family", [smoothing.seasonal, smoothing.tbats])
def test_seasonal_smoothers_follow_a_cycle_that_grows(family):
    time = np.arange(612)
    truth = time / 20 * np.sin(2 * np.pi * time / 12)
    shape, series = replace(SEASONAL, seasons=(12,)), truth[:600] + noise(600)
    fixed = series[-96:].reshape(8, 12).mean(axis=0)
    assert (
        np.abs(forecast(family, series, shape) - truth[600:]).mean()
        < 0.6 * np.abs(fixed - truth[600:]).mean()
    )


def test_the_moving_average_is_long_for_noise_and_short_for_a_walk():
    def order(series):
        return int((regressions.moving_average(series, PLAIN).matrix[:, 0] > 1e-9).sum())

    assert order(noise(900)) > 15
    assert order(noise(900).cumsum()) <= 2


@pytest.mark.parametrize("name", FAMILIES)
def test_a_constant_series_stays_constant_and_a_shift_carries_through(name):
    assert forecast(FAMILIES[name], np.full(300, 7.0), SEASONAL) == pytest.approx(np.full(12, 7.0))
    series = noise(300).cumsum()
    model, window = FAMILIES[name](series, SEASONAL), series[None, -96:]
    assert model(window - 100) == pytest.approx(model(window) - 100)


def test_training_windows_are_joined_by_their_interquartile_mean():
    estimates = tuple(lambda windows, k=k: np.array([[k]]) for k in (900.0, 1, 2, 3, 6, -900))
    assert Windowed(estimates)(None) == 3


def test_forward_selection_finds_planted_columns():
    x = noise((500, 12))
    y = 2 * x[:, 3] - x[:, 8] + 0.1 * noise(500, 1)
    weights = forward(x.T @ x, x.T @ y, y @ y, 10, np.log(500) / 500)
    assert np.flatnonzero(weights).tolist() == [3, 8]
    assert weights[[3, 8]] == pytest.approx(np.linalg.lstsq(x[:, [3, 8]], y)[0])


def test_spikes_are_removed_but_not_a_jump_in_the_newest_value():
    clean = lfilter([1], [1, -0.8], noise(600))
    spiked = clean[-100:].copy()
    spiked[[30, 70, 99]] += [25, -18, 20]
    filtered = SpikeFilter.learn(clean)(spiked[None])[0]
    assert filtered[[30, 70]] == pytest.approx(clean[-100:][[30, 70]], abs=2.5)
    assert filtered[99] == spiked[99]
    assert np.array_equal(np.delete(filtered, [30, 70]), np.delete(spiked, [30, 70]))


@pytest.mark.parametrize("name", modes.second_decompositions(4, 0))
def test_mode_forecasts_add_up_to_planted_tones(name):
    time, method = np.arange(612), modes.second_decompositions(4, 0)[name]
    truth = 50 + 10 * np.sin(2 * np.pi * time / 16) + 5 * np.sin(2 * np.pi * time / 5)
    model = modes.Modes.learn(method, truth[:600], replace(SEASONAL, stride=1), 100)
    assert np.abs(model(truth[None, 504:600])[0] - truth[600:]).mean() < 0.1 * truth.std()


@pytest.fixture
def rivals():
    """Three forecasts with independent errors of size 1, 2 and 4."""
    actual = 10 * noise(20_000)
    return actual[:, None] + noise((20_000, 3), 1) * [1, 2, 4], actual


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (combinations.bates_granger, np.array([16, 4, 1]) / 21),
        (combinations.newbold_granger, np.array([16, 4, 1]) / 21),
        (combinations.constrained, np.array([16, 4, 1]) / 21),
        (combinations.least_squares, np.array([16, 4, 1]) / 21),
        (combinations.least_deviations, np.array([16, 4, 1]) / 21),
        (combinations.aiolfi_timmermann, np.array([6, 3, 2]) / 11),
        (combinations.eigenvector, [1, 0, 0]),
        (combinations.centred_eigenvector, [1, 0, 0]),
    ],
)
def test_combinations_find_the_weights_that_theory_gives(rivals, rule, expected):
    assert rule(*rivals).weights == pytest.approx(expected, abs=0.02)


def test_combinations_with_an_intercept_remove_a_bias_and_deviations_resist_outliers(rivals):
    forecasts, actual = rivals
    for rule in (combinations.least_squares, combinations.centred_eigenvector):
        assert rule(forecasts + 5, actual).bias == pytest.approx(-5, abs=0.1)
    spiked = actual + 500 * (np.arange(len(actual)) % 50 == 0)
    assert combinations.least_squares(forecasts, spiked).bias > 5
    assert abs(combinations.least_deviations(forecasts, spiked).bias) < 0.2


@pytest.mark.parametrize("seed", range(5))
def test_constrained_weights_are_the_best_that_are_non_negative_and_sum_to_one(seed):
    from scipy.optimize import minimize

    forecasts = noise((200, 5), seed)
    actual = forecasts @ [1.5, 0.8, -1, 0.6, 0] + noise(200, seed + 9)
    weights = combinations.constrained(forecasts, actual).weights
    reference = minimize(
        lambda w: np.mean((forecasts @ w - actual) ** 2),
        np.full(5, 0.2),
        bounds=[(0, 1)] * 5,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-12,
    )
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    assert weights == pytest.approx(reference.x, abs=1e-3)
