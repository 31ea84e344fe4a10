"""The diagnostics, applied to one model of a run."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from epfcore.evaluate.diagnostics import bootstrap, measures
from epfcore.evaluate.scores.comparison import Comparison, clock
from epfcore.evaluate.scores.significance import diebold_mariano, losses
from epfcore.market.spikes import bulk


class Diagnosis:
    """A model's errors (price minus forecast), one for each price, and what can be said of them."""

    def __init__(self, comparison: Comparison, model: str) -> None:
        self.comparison, self.model, self.rows = comparison, model, comparison.series
        self.actual, self.forecast = self.rows["actual"].to_numpy(float), self.rows[model].to_numpy(float)
        self.errors, self.unit = self.actual - self.forecast, comparison.unit

    @property
    def obstacle(self) -> str:
        """Why there can be no diagnosis, if so."""
        if len(self.errors) < measures.FEWEST:
            return (
                f"Diagnostics need {measures.FEWEST} forecasts, and the test period has {len(self.errors)}. "
                "Train with a longer one."
            )
        flat = np.ptp(self.errors) < 1e-9
        return f"Every error of {self.model} is the same, so there is nothing to diagnose." if flat else ""

    @cached_property
    def spikes(self) -> np.ndarray:
        """Where the price or its forecast is so far out that a few such rows would decide a line."""
        far = np.zeros(len(self.errors), bool)
        for values in (self.actual, self.forecast):
            if ends := bulk(pd.Series(values)):
                far |= (values < ends[0]) | (values > ends[1])
        return far

    @cached_property
    def line(self) -> measures.Line:
        """Without the `spikes`."""
        return measures.linearity(self.actual[~self.spikes], self.forecast[~self.spikes])

    @cached_property
    def intervals(self) -> pd.DataFrame:
        return bootstrap.intervals(self.actual, self.forecast, 2 * self.first_known)

    @cached_property
    def normality(self) -> list[measures.Finding]:
        return measures.normality(self.errors)

    @cached_property
    def variance(self) -> list[measures.Finding]:
        return measures.equal_variance(self.errors, self.forecast)

    @cached_property
    def _places(self) -> np.ndarray:
        places = self.comparison.market.index.get_indexer(pd.DatetimeIndex(self.rows["time"]))
        return places - places.min()

    @cached_property
    def spacing(self) -> int:
        """Steps from one error to the next: more than 1 where the backtest skips origins."""
        return int(np.gcd.reduce(self._places))

    @cached_property
    def regular(self) -> np.ndarray:
        """The errors on an axis without gaps."""
        values = np.full(self._places.max() // self.spacing + 1, np.nan)
        values[self._places // self.spacing] = self.errors
        return values

    @property
    def first_known(self) -> int:
        """The shortest lag at which an earlier error was always known when the forecast was made."""
        comparison = self.comparison
        steps = comparison.ahead * (comparison.step.per_day if comparison.horizon.day_ahead else 1)
        return -(-steps // self.spacing)

    @cached_property
    def memory(self) -> tuple[pd.DataFrame, measures.Finding]:
        two_seasons = np.clip(2 * self.comparison.step.seasons[0] // self.spacing, 14, 48)
        wanted = max(int(two_seasons), 2 * self.first_known)
        held = np.clip(self.regular, *self.cap) if self.cap else self.regular
        return measures.independence(held, min(wanted, len(self.regular) // 3))

    @cached_property
    def cap(self) -> tuple[float, float] | None:
        """The range that errors are held to in `memory`, where one spike would drown every other link."""
        return bulk(pd.Series(self.errors))

    @property
    def neighbourhood(self) -> int:
        """How many errors on each side of an outlying one are near it: an hour's, or else one."""
        return max(1, self.comparison.step.steps_in(1 / 24) // self.spacing)

    @cached_property
    def outliers(self) -> pd.DataFrame:
        """`size` and `alone`, in the rows of `rows`."""
        table = measures.outliers(self.regular, self.neighbourhood)
        return table.iloc[self._places // self.spacing].set_axis(self.rows.index)

    @property
    def bias_p(self) -> float:
        """Two-sided, on the mean errors of days, since the errors within one move together."""
        times, tested = clock(self.rows["time"]), losses(self.comparison)
        means = (
            pd.Series(self.errors)
            .groupby(times.normalize() if tested.noun == "day" else times.floor("h"))
            .mean()
        )
        return min(1.0, 2 * diebold_mariano(np.sign(means.mean()) * means.to_numpy(), tested.reach))
