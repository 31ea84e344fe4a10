"""How sure the diagnostics' figures are, by resampling stretches of errors."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.evaluate.scores.performance import densest

RESAMPLES = 20_000
FIGURES = ("Mean error", "Skewness", "Kurtosis", "Intercept", "Slope", "r²")
_FEWEST_STRETCHES = 10


def _quotient(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """0 where there is nothing to divide by, as for the slope on a constant forecast."""
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 1e-18)


def _figures(sums: np.ndarray, error_mean: float, forecast_mean: float) -> np.ndarray:
    """`FIGURES`, from each sample's sums of 1, e, e², e³, e⁴, f, f² and ef, with e and f centred."""
    e, e2, e3, e4, f, f2, ef = sums[:, 1:].T / sums[:, 0]
    variance = np.maximum(e2 - e**2, 0)
    skewness = _quotient(e3 - 3 * e * e2 + 2 * e**3, variance**1.5)
    kurtosis = _quotient(e4 - 4 * e * e3 + 6 * e**2 * e2 - 3 * e**4, variance**2)
    of_forecast, shared = f2 - f**2, ef - e * f
    with_price, of_price = of_forecast + shared, of_forecast + 2 * shared + variance
    slope = _quotient(with_price, of_forecast)
    intercept = e + error_mean + (1 - slope) * (f + forecast_mean)
    r2 = _quotient(slope * with_price, of_price)
    return np.stack([e + error_mean, skewness, kurtosis, intercept, slope, r2])


def intervals(actual: np.ndarray, forecast: np.ndarray, shortest: int = 1) -> pd.DataFrame:
    """Each of `FIGURES` as "value", with its 95% highest-density interval from "low" to "high".

    Errors come in spells, so whole stretches are drawn: of the square root of their number and, where that
    leaves stretches enough, at least `shortest`.
    """
    errors, count = actual - forecast, len(actual)
    e, f = errors - errors.mean(), forecast - forecast.mean()
    terms = np.column_stack([np.ones(count), e, e**2, e**3, e**4, f, f**2, e * f])
    stretches = min(count, max(int(count / max(count**0.5, shortest)), _FEWEST_STRETCHES))
    sums = np.array([stretch.sum(axis=0) for stretch in np.array_split(terms, stretches)])
    drawn = np.random.default_rng(0).multinomial(stretches, np.full(stretches, 1 / stretches), RESAMPLES)
    found = _figures(np.vstack([np.ones(stretches), drawn]) @ sums, errors.mean(), forecast.mean())
    rows = [(values[0], *densest(values[1:])) for values in found]
    return pd.DataFrame(rows, FIGURES, ["value", "low", "high"])
