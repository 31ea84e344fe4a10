"""Diagnostics of errors (price minus forecast): linearity, normality, variance, memory, outliers."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

FEWEST = 20
"""Errors needed for the tests."""
OUTLYING = 4.0
"""Robust standard deviations beyond which an error is outlying."""
_SHAPIRO_MOST = 5000


@dataclass(frozen=True)
class Finding:
    test: str
    statistic: float
    p_value: float


@dataclass(frozen=True)
class Line:
    """price = intercept + slope * forecast"""

    intercept: float
    slope: float
    r2: float


def linearity(actual: np.ndarray, forecast: np.ndarray) -> Line:
    x, y = forecast - forecast.mean(), actual - actual.mean()
    slope = float(x @ y / (x @ x)) if np.ptp(forecast) else 0.0
    r2 = float(slope * (x @ y) / (y @ y)) if np.ptp(actual) else 0.0
    return Line(float(actual.mean() - slope * forecast.mean()), slope, r2)


def _anderson_darling(errors: np.ndarray) -> tuple[float, float]:
    """With D'Agostino and Stephens's p-value. In logarithms, since statsmodels' is infinite on a spike."""
    from scipy.special import log_ndtr

    count, z = len(errors), np.sort(errors - errors.mean()) / errors.std(ddof=1)
    statistic = -count - float(np.mean(np.arange(1, 2 * count, 2) * (log_ndtr(z) + log_ndtr(-z[::-1]))))
    a = min(statistic * (1 + 0.75 / count + 2.25 / count**2), 100)
    if a < 0.2:
        return statistic, 1 - math.exp(-13.436 + 101.14 * a - 223.73 * a**2)
    if a < 0.34:
        return statistic, 1 - math.exp(-8.318 + 42.796 * a - 59.938 * a**2)
    if a < 0.6:
        return statistic, math.exp(0.9177 - 4.279 * a - 1.38 * a**2)
    return statistic, math.exp(1.2937 - 5.709 * a + 0.0186 * a**2)


def normality(errors: np.ndarray) -> list[Finding]:
    """Shapiro-Wilk's p-value holds up to 5,000 values, so beyond that it gets a fixed random sample."""
    from scipy import stats

    sample = np.random.default_rng(0).permutation(errors)[:_SHAPIRO_MOST]
    results = {
        "Student's t": stats.ttest_1samp(errors, 0),
        "D'Agostino": stats.skewtest(errors),
        "Anscombe-Glynn": stats.kurtosistest(errors),
        "Shapiro-Wilk": stats.shapiro(sample),
        "Anderson-Darling": _anderson_darling(errors),
    }
    return [Finding(test, float(statistic), float(p)) for test, (statistic, p) in results.items()]


def _residuals(errors: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    line = linearity(errors, forecast)
    return errors - line.intercept - line.slope * forecast


def equal_variance(errors: np.ndarray, forecast: np.ndarray) -> list[Finding]:
    """Whether errors spread alike at low and high forecasts. All three tests are two-sided.

    statsmodels lacks Harrison-McCabe, and its Goldfeld-Quandt divides by zero on a perfect forecast.
    """
    from scipy import stats
    from statsmodels.stats.diagnostic import het_breuschpagan

    order, count, half = np.argsort(forecast, kind="stable"), len(errors), len(errors) // 2
    errors, forecast = errors[order], forecast[order]
    residuals = _residuals(errors, forecast)
    squares, design = residuals**2 + 1e-24, np.column_stack([np.ones(count), forecast])
    varies = np.ptp(forecast) > 0 and np.ptp(squares) > 1e-20
    pagan, pagan_p, *_ = het_breuschpagan(residuals, design) if varies else (0.0, 1.0)
    low, high = (
        (np.sum(_residuals(errors[part], forecast[part]) ** 2) + 1e-24) / (len(errors[part]) - 2)
        for part in (slice(half), slice(half, None))
    )
    quandt = stats.f(count - half - 2, half - 2)
    share = squares[:half].sum() / squares.sum()
    mccabe = stats.beta((half - 1) / 2, (count - half - 1) / 2)  # each half gives up one degree of freedom
    return [
        Finding("Breusch-Pagan", float(pagan), float(pagan_p)),
        Finding("Goldfeld-Quandt", high / low, 2 * min(quandt.cdf(high / low), quandt.sf(high / low))),
        Finding("Harrison-McCabe", share, 2 * min(mccabe.cdf(share), mccabe.sf(share))),
    ]


def independence(errors: np.ndarray, lags: int) -> tuple[pd.DataFrame, Finding]:
    """ACF and PACF by lag, and the Box-Pierce test. `errors` is on a regular axis; gaps count as the mean."""
    from scipy import stats
    from statsmodels.tsa.stattools import acovf, levinson_durbin

    covariance = acovf(np.nan_to_num(errors - np.nanmean(errors)), nlag=lags)
    acf, partial = covariance[1:] / covariance[0], levinson_durbin(covariance, lags, isacov=True)[2][1:]
    statistic = float(np.isfinite(errors).sum() * np.sum(acf**2))
    table = pd.DataFrame({"ACF": acf, "PACF": partial}, index=np.arange(1, lags + 1))
    return table, Finding("Box-Pierce", statistic, float(stats.chi2.sf(statistic, lags)))


def _robust_scores(values: np.ndarray) -> np.ndarray:
    away = values - np.nanmedian(values)
    spread = 1.4826 * np.nanmedian(np.abs(away))
    return away / (spread if spread > 1e-3 * np.nanstd(away) else np.nanstd(away) or 1)


def outliers(errors: np.ndarray, reach: int = 1) -> pd.DataFrame:
    """Each error's size in robust standard deviations, and if no other within `reach` steps is outlying."""
    size = pd.Series(_robust_scores(errors))
    far = size.abs() > OUTLYING
    near = far.rolling(2 * reach + 1, center=True, min_periods=1).sum()
    return pd.DataFrame({"size": size, "alone": near == far})
