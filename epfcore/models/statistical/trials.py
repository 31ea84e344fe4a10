"""How the training windows of one statistical model, and the ways to combine them, did on held-back days."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.market import Step
from epfcore.models.base import Tables
from epfcore.models.statistical.combinations import interquartile_mean, learn_all

EXAMPLE = "double-seasonal Holt-Winters"
"""The member on which Beltrán et al. show both comparisons."""
WINDOWS, COMBINATIONS = "Training windows", "Ways to combine the windows"
USED = "Interquartile mean"
QUARTILES = ("Lowest", "Lower quartile", "Median", "Upper quartile", "Highest")
_FEWEST_DAYS = 4


def length_in_words(steps: int, step: Step) -> str:
    days = steps * step.days
    return f"{days:.0f} days" if step.intraday and days >= 10 else step.span(steps)


@dataclass(frozen=True, eq=False)
class Trial:
    forecasts: np.ndarray
    """(origins, leads, training windows)"""
    actual: np.ndarray
    days: np.ndarray
    """The day of each origin, oldest first."""
    yardstick: float
    """The naive rule's MAE."""

    def _spread(self, forecasts: Mapping[str, np.ndarray], rows: np.ndarray, noun: str) -> pd.DataFrame:
        """The mean and the quartiles of each forecast's daily MASE."""
        errors = {name: np.abs(values - self.actual)[rows].mean(axis=1) for name, values in forecasts.items()}
        daily = pd.DataFrame(errors).groupby(self.days[rows]).mean() / self.yardstick
        table = daily.quantile([0, 0.25, 0.5, 0.75, 1]).set_axis(QUARTILES).T
        return table.assign(MASE=daily.mean()).rename_axis(noun).reset_index()

    def tables(self, windows: Sequence[str]) -> Tables:
        """Combinations learn their weights on the first half of the days, and are scored on the second."""
        days = np.unique(self.days)
        if len(windows) < 2 or len(days) < _FEWEST_DAYS:
            return {}
        each = dict(zip(windows, np.moveaxis(self.forecasts, -1, 0), strict=True))
        each[USED] = interquartile_mean(self.forecasts)
        early = self.days < days[len(days) // 2]
        rules = learn_all(self.forecasts[early].reshape(-1, len(windows)), self.actual[early].ravel())
        combined = {name.capitalize(): rule(self.forecasts) for name, rule in rules.items()}
        return {
            WINDOWS: self._spread(each, np.ones_like(early), "Window"),
            COMBINATIONS: self._spread(combined, ~early, "Combination"),
        }
