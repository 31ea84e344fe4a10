import numpy as np
import pytest
import statsmodels.api as sm
from scipy import signal, stats
from statsmodels.stats import diagnostic

from epfcore.evaluate.diagnostics import measures


def noise(seed=0, count=400):
    return np.random.default_rng(seed).normal(size=count)


def by_name(findings):
    return {finding.test: (finding.statistic, finding.p_value) for finding in findings}


def test_linearity_agrees_with_scipy():
    forecast, actual = noise(0), 3 + 0.8 * noise(0) + noise(1)
    line, expected = measures.linearity(actual, forecast), stats.linregress(forecast, actual)
    assert (line.intercept, line.slope, line.r2) == pytest.approx(
        (expected.intercept, expected.slope, expected.rvalue**2)
    )


@pytest.mark.parametrize("seed", range(12))
def test_anderson_darling_agrees_with_statsmodels(seed):
    errors = noise(seed, 60) + 0.03 * seed * noise(seed, 60) ** 2
    assert by_name(measures.normality(errors))["Anderson-Darling"] == pytest.approx(
        diagnostic.normal_ad(errors)
    )


@pytest.mark.parametrize(
    ("errors", "rejected"),
    [
        (noise(), set()),
        (noise() + 1, {"Student's t"}),
        (np.r_[noise() ** 3, -(noise() ** 3)], {"Anscombe-Glynn", "Shapiro-Wilk", "Anderson-Darling"}),
        (noise() ** 2 - 1, {"D'Agostino", "Anscombe-Glynn", "Shapiro-Wilk", "Anderson-Darling"}),
    ],
)
def test_each_normality_test_rejects_its_own_fault(errors, rejected):
    assert {finding.test for finding in measures.normality(errors) if finding.p_value < 0.01} == rejected


def test_a_spike_leaves_the_normality_tests_finite():
    assert np.isfinite(list(by_name(measures.normality(np.append(noise(count=6000), 1e5))).values())).all()


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_equal_variance_agrees_with_statsmodels():
    forecast = noise(1)
    errors, design = noise(2) * np.exp(0.08 * forecast), sm.add_constant(forecast)
    found = by_name(measures.equal_variance(errors, forecast))
    assert found["Breusch-Pagan"] == pytest.approx(
        diagnostic.het_breuschpagan(sm.OLS(errors, design).fit().resid, design)[:2]
    )
    order = np.argsort(forecast)
    quandt = diagnostic.het_goldfeldquandt(errors[order], design[order], alternative="two-sided")
    assert found["Goldfeld-Quandt"] == pytest.approx(tuple(quandt)[:2])


def test_harrison_mccabe_agrees_with_a_simulation_of_its_law():
    forecast = np.sort(noise(1, 80))
    errors = noise(2, 80) * np.exp(0.2 * forecast)
    design = sm.add_constant(forecast)
    squares = (
        np.vstack([errors, noise(3, (20_000, 80))]) @ (np.eye(80) - design @ np.linalg.pinv(design))
    ) ** 2
    share, *simulated = squares[:, :40].sum(axis=1) / squares.sum(axis=1)
    below = np.mean(simulated < share)
    statistic, p = by_name(measures.equal_variance(errors, forecast))["Harrison-McCabe"]
    assert statistic == pytest.approx(share)
    assert p == pytest.approx(2 * min(below, 1 - below), abs=0.01)


def test_independence_agrees_with_statsmodels():
    errors = signal.lfilter([1], [1, -0.15], noise())
    table, test = measures.independence(errors, 12)
    np.testing.assert_allclose(table["ACF"], sm.tsa.acf(errors, nlags=12)[1:], atol=1e-12)
    np.testing.assert_allclose(table["PACF"], sm.tsa.pacf(errors, 12, "ldb")[1:], atol=1e-12)
    expected = diagnostic.acorr_ljungbox(errors, [12], boxpierce=True).iloc[0]
    assert (test.statistic, test.p_value) == pytest.approx((expected["bp_stat"], expected["bp_pvalue"]))


def test_gaps_do_not_shift_the_lags():
    errors = np.tile(noise(count=24), 30)
    errors[100:107] = np.nan
    assert measures.independence(errors, 30)[0]["ACF"].idxmax() == 24


def test_a_lone_spike_is_told_from_a_bad_spell():
    errors = signal.lfilter([1], [1, -0.8], noise())
    errors[100] += 20
    errors[200:207] += 20
    table = measures.outliers(errors)
    assert list(table.index[table["size"].abs() > measures.OUTLYING]) == [100, *range(200, 207)]
    assert table["alone"][100]
    assert not table["alone"][201:206].any()
