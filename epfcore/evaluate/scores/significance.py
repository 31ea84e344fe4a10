"""Is a difference between forecasts, or between promised and real coverage, more than luck?

Diebold-Mariano is read against Student's t. Its Newey-West lags are the cube root of the number of periods,
and more where forecasts overlap.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from epfcore.evaluate.scores.comparison import Comparison, clock

ALPHA = 0.05
FEWEST = 5
"""With fewer periods than this nothing is tested, and p is 1."""
_ENOUGH_DAYS = 20

Test = Callable[[np.ndarray, int], float]


def _long_run(values: np.ndarray, lags: int) -> np.ndarray:
    """Newey and West's estimate of the long-run second moments of the columns."""
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    return S_hac_simple(values, lags) / len(values)


def diebold_mariano(gain: np.ndarray, reach: int = 1) -> float:
    """The one-sided p-value that a model's `gain` (its rival's loss minus its own) is above zero on average.

    Forecasts reach `reach` periods ahead. Bad spells last, so the variance allows for autocorrelation.
    """
    from scipy.special import stdtr

    count = len(gain)
    if count < FEWEST or np.abs(gain).max() < 1e-9:
        return 1.0
    lags = max(2 * (reach - 1), math.ceil(count ** (1 / 3)))
    variance = _long_run((gain - gain.mean())[:, None], lags).item() / (count - 1)
    return float(stdtr(count - 1, -gain.mean() / math.sqrt(max(variance, 1e-24))))


def giacomini_white(gain: np.ndarray, reach: int = 1) -> float:
    """The p-value of the conditional test, given a constant and the last known gain; 1 if the model loses."""
    if len(gain) - reach < FEWEST or gain.mean() < 1e-9:
        return 1.0
    gain = gain / np.abs(gain).mean()
    terms = np.column_stack([gain[reach:], gain[reach:] * gain[:-reach]])
    mean = terms.mean(axis=0)
    statistic = len(terms) * mean @ np.linalg.pinv(_long_run(terms, 2 * (reach - 1))) @ mean
    return math.exp(-statistic / 2)


def kupiec(hits: int, count: int, level: float) -> float:
    """The p-value that prices fall in an interval with probability `level`, when `hits` of `count` did."""
    cells = ((hits, level), (count - hits, 1 - level))
    statistic = 2 * sum(seen * math.log(seen / (count * share)) for seen, share in cells if seen)
    return math.erfc(math.sqrt(max(statistic, 0) / 2))


def coverage_p(comparison: Comparison, model: str, band: int) -> float:
    """Kupiec's test of a model's `band`% interval. A price that is forecast several times counts once."""
    count = comparison.rows["time"].nunique()
    return kupiec(round(count * comparison.board[f"coverage_{band}"][model] / 100), count, band / 100)


@dataclass(frozen=True, eq=False)
class Losses:
    """Each model's mean absolute error in each period, and how many periods a forecast reaches over."""

    table: pd.DataFrame
    noun: str
    reach: int

    @property
    def testable(self) -> bool:
        return len(self.table) >= FEWEST

    def p_value(self, model: str, rival: str, test: Test = diebold_mariano) -> float:
        """Small when `model` is really better than `rival`."""
        return test((self.table[rival] - self.table[model]).to_numpy(), self.reach)

    def matrix(self, test: Test) -> pd.DataFrame:
        """P-values that the row's model is better than the column's."""
        names = list(self.table)
        cells = [[np.nan if a == b else self.p_value(a, b, test) for b in names] for a in names]
        return pd.DataFrame(cells, index=names, columns=names)


@lru_cache(maxsize=2)
def losses(comparison: Comparison) -> Losses:
    """By day. A short test of a few steps ahead goes by hour, and steps of a day or more by step."""
    step, times = comparison.step, clock(comparison.rows["time"])
    periods, noun, steps = times, step.noun, 1
    if step.intraday:
        periods, noun, steps = times.normalize(), "day", step.per_day
        if not comparison.horizon.day_ahead and periods.nunique() < _ENOUGH_DAYS:
            periods, steps = times.floor("h"), max(1, 60 // step.minutes)
            noun = "hour" if step.minutes <= 60 else step.noun
    table = comparison.errors.abs().groupby(periods).mean()
    return Losses(table, noun, math.ceil(comparison.depth / steps))


def by_hour(comparison: Comparison, model: str) -> pd.DataFrame:
    """Diebold-Mariano p-values that `model` is better than each rival (rows) in each hour (columns)."""
    times = clock(comparison.rows["time"])
    table = comparison.errors.abs().groupby([times.hour, times.normalize()]).mean()
    reach = math.ceil(comparison.depth / comparison.step.per_day)
    rivals = [name for name in table if name != model]
    cells = {
        hour: [Losses(days, "day", reach).p_value(model, rival) for rival in rivals]
        for hour, days in table.groupby(level=0)
    }
    return pd.DataFrame(cells, index=rivals)
