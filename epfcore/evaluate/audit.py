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
    """In logarithms, which keeps it finite on price spikes; with D'Agostino and Stephens's p-value."""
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
    """Whether errors spread alike at low and high forecasts. All three tests are two-sided."""
    from scipy import stats

    order, count, half = np.argsort(forecast, kind="stable"), len(errors), len(errors) // 2
    errors, forecast = errors[order], forecast[order]
    squares = _residuals(errors, forecast) ** 2 + 1e-24
    pagan = count * linearity(squares, forecast).r2
    low, high = (
        (np.sum(_residuals(errors[part], forecast[part]) ** 2) + 1e-24) / (len(errors[part]) - 2)
        for part in (slice(half), slice(half, None))
    )
    quandt = stats.f(count - half - 2, half - 2)
    share = squares[:half].sum() / squares.sum()
    mccabe = stats.beta((half - 1) / 2, (count - half - 1) / 2)  # each half gives up one degree of freedom
    return [
        Finding("Breusch-Pagan", pagan, float(stats.chi2.sf(pagan, 1))),
        Finding("Goldfeld-Quandt", high / low, 2 * min(quandt.cdf(high / low), quandt.sf(high / low))),
        Finding("Harrison-McCabe", share, 2 * min(mccabe.cdf(share), mccabe.sf(share))),
    ]


def _durbin_levinson(acf: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The partial autocorrelations from lag 1, and the coefficients of the longest autoregression."""
    partial, weights, variance = [], np.zeros(0), 1.0
    for lag in range(1, len(acf)):
        last = (acf[lag] - weights @ acf[lag - 1 : 0 : -1]) / max(variance, 1e-12)
        weights, variance = np.append(weights - last * weights[::-1], last), variance * (1 - last**2)
        partial.append(last)
    return np.array(partial), weights


def _centred(errors: np.ndarray) -> np.ndarray:
    return np.nan_to_num(errors - np.nanmean(errors))


def _acf(errors: np.ndarray, lags: int) -> np.ndarray:
    power = np.abs(np.fft.rfft(_centred(errors), 2 * len(errors))) ** 2
    covariance = np.fft.irfft(power)[: lags + 1]
    return covariance / covariance[0]


def independence(errors: np.ndarray, lags: int) -> tuple[pd.DataFrame, Finding]:
    """ACF and PACF by lag, and the Box-Pierce test. `errors` is on a regular axis, NaN in the gaps."""
    from scipy import stats

    acf = _acf(errors, lags)
    statistic = float(np.isfinite(errors).sum() * np.sum(acf[1:] ** 2))
    table = pd.DataFrame({"ACF": acf[1:], "PACF": _durbin_levinson(acf)[0]}, index=np.arange(1, lags + 1))
    return table, Finding("Box-Pierce", statistic, float(stats.chi2.sf(statistic, lags)))


def _robust_scores(values: np.ndarray) -> np.ndarray:
    away = values - np.nanmedian(values)
    spread = 1.4826 * np.nanmedian(np.abs(away))
    return away / (spread if spread > 1e-3 * np.nanstd(away) else np.nanstd(away) or 1)


def outliers(errors: np.ndarray) -> pd.DataFrame:
    """For each error, its size in robust standard deviations, and whether it stands alone.

    It does when Chen and Liu's estimate of an additive outlier, under a short autoregression, is most of
    the error: the errors on both sides of it do not account for it.
    """
    size = _robust_scores(errors)
    weights = np.append(1, -_durbin_levinson(_acf(np.clip(size, -OUTLYING, OUTLYING), 3))[1])
    shocks = np.convolve(np.nan_to_num(size), weights)
    effect = np.sign(size) * np.correlate(shocks, weights, "valid") / (weights @ weights)
    return pd.DataFrame({"size": size, "alone": effect > np.abs(size) / 2})
