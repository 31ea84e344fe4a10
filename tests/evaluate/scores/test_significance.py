import numpy as np
import pytest
import statsmodels.api as sm
from scipy import signal, stats

from epfcore.evaluate.scores.significance import (
    by_hour,
    coverage_p,
    diebold_mariano,
    giacomini_white,
    kupiec,
    losses,
)
from tests.comparisons import planted
from tests.markets import MONTHLY, QUARTER_HOURLY, toy_market


def gains(seed, count=200, mean=0.0, memory=0.3):
    return mean + signal.lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=count))


@pytest.mark.parametrize(("reach", "lags"), [(1, 6), (6, 10)])
def test_diebold_mariano_is_a_newey_west_t_test(reach, lags):
    gain = gains(0, mean=0.15)
    fit = sm.OLS(gain, np.ones(len(gain))).fit(
        cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": True}
    )
    assert diebold_mariano(gain, reach) == pytest.approx(stats.t.sf(fit.tvalues[0], len(gain) - 1))


def test_diebold_mariano_agrees_with_statsmodels():
    stattools = pytest.importorskip("statsmodels.tsa.stattools")
    if not hasattr(stattools, "diebold_mariano_test"):
        pytest.skip("this statsmodels has no Diebold-Mariano test")
    rival, own = gains(1) * 1.15, gains(2)
    theirs = stattools.diebold_mariano_test(np.zeros(200), rival, own, criterion="mae", harvey_adj=True)
    ours = diebold_mariano(np.abs(rival) - np.abs(own))
    assert 2 * min(ours, 1 - ours) == pytest.approx(theirs.pvalue)


def test_giacomini_white_is_the_regression_of_ones_on_the_instrumented_gain():
    gain = gains(0, mean=0.2)
    fit = sm.OLS(np.ones(199), np.column_stack([gain[1:], gain[1:] * gain[:-1]])).fit()
    assert giacomini_white(gain) == pytest.approx(stats.chi2.sf(199 * fit.rsquared, 2))
    assert giacomini_white(-gain) == 1


@pytest.mark.parametrize(("test", "memory"), [(diebold_mariano, 0.3), (giacomini_white, 0)])
def test_equal_models_are_seldom_told_apart_and_a_better_one_usually_is(test, memory):
    assert np.mean([test(gains(seed, memory=memory)) < 0.05 for seed in range(3000)]) < 0.08
    assert np.mean([test(gains(seed, mean=0.4, memory=memory)) < 0.05 for seed in range(100)]) > 0.9


@pytest.mark.parametrize("test", [diebold_mariano, giacomini_white])
def test_identical_forecasts_and_tiny_samples_show_nothing(test):
    assert test(np.zeros(50)) == test(np.array([5.0, 6.0, 7.0])) == 1


@pytest.mark.parametrize("hits", [1, 70, 80, 99])
def test_kupiec_is_the_binomial_likelihood_ratio_test(hits):
    expected = stats.power_divergence([hits, 100 - hits], [80, 20], lambda_="log-likelihood").pvalue
    assert kupiec(hits, 100, 0.8) == pytest.approx(expected)


def test_kupiec_tells_honest_bands_from_narrow_ones():
    comparison = planted({"naive": 1.3, "honest": 1})
    assert coverage_p(comparison, "naive", 80) < 0.001 < 0.05 < coverage_p(comparison, "honest", 80)
    assert kupiec(10, 10, 0.9) == pytest.approx(stats.chi2.sf(-20 * np.log(0.9), 1))


def test_the_matrix_says_that_the_row_beats_the_column():
    matrix = losses(planted({"naive": 2, "good": 1})).matrix(diebold_mariano)
    assert matrix.loc["good", "naive"] < 0.001 < 0.999 < matrix.loc["naive", "good"]


def test_the_hourly_test_finds_the_hours_of_an_advantage():
    noise = gains(0, 24 * 56, memory=0)
    errors = {
        "naive": lambda rows: noise,
        "evening": lambda rows: noise * np.where(rows["time"].dt.hour == 18, 0.3, 1.1),
    }
    p_values = by_hour(planted(errors), "evening").loc["naive"]
    assert list(p_values.index[p_values < 0.05]) == [18]


@pytest.mark.parametrize(
    ("market", "steps", "noun", "reach"),
    [
        (toy_market(), None, "day", 1),
        (toy_market(), 36, "day", 2),
        (toy_market(QUARTER_HOURLY, 96 * 10), 6, "hour", 2),
        (toy_market(MONTHLY, 100, "2010-01-01"), 3, "month", 3),
    ],
)
def test_losses_are_taken_over_periods_that_suit_the_run(market, steps, noun, reach):
    tested = losses(planted({"naive": 1}, market, steps))
    assert (tested.noun, tested.reach) == (noun, reach)
