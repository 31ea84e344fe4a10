"""A market's column decomposed as a whole, for people to look at. Models decompose past windows instead."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from epfcore.decompose.method import Method
from epfcore.decompose.periods import main_period, roughly
from epfcore.errors import SpotlensError
from epfcore.market import Market, Step
from epfcore.market.gaps import fill_gaps
from epfcore.progress import Progress, silent

SHORT_GAP_DAYS = 1 / 8


@dataclass(frozen=True, eq=False)
class Series:
    """One column from its first value to its last, with what is needed to speak of it."""

    values: pd.Series
    step: Step
    label: str
    unit: str

    @classmethod
    def of(cls, market: Market, column: str) -> Series:
        values = market.priced[column]
        known = np.flatnonzero(values.notna())
        if not len(known):
            raise SpotlensError(f"{market.label(column)} has no values on these days. Choose another series.")
        return cls(
            values.iloc[known[0] : known[-1] + 1], market.step, market.label(column), market.unit_of(column)
        )

    @property
    def constant(self) -> bool:
        return not self.values.max() - self.values.min() > 1e-9 * max(1, self.values.abs().max())

    @cached_property
    def clock(self) -> pd.DatetimeIndex:
        """The times as a clock on the wall shows them."""
        return self.values.index.tz_localize(None)

    @cached_property
    def places(self) -> np.ndarray:
        """Where each value is in `regular`."""
        if not self.step.intraday:
            return np.arange(len(self.values))
        return self.step.since(self.clock.min(), self.clock)

    @cached_property
    def regular(self) -> np.ndarray:
        """The values with gaps filled and 24 hours in every day, so that cycles follow the local clock."""
        values = self.values.to_numpy(float)
        grid, known = np.full(self.places.max() + 1, np.nan), ~np.isnan(values)
        grid[self.places[known]] = values[known]
        filled = fill_gaps(grid, "linear", self.step.steps_in(SHORT_GAP_DAYS), self.step.seasons[-1]).final
        return pd.Series(filled).bfill().to_numpy()


@dataclass(frozen=True, eq=False)
class Decomposition:
    series: Series
    method: Method
    parts: pd.DataFrame
    """A column for each component, slowest first. They add up to the series, and are blank where it is."""

    @cached_property
    def shares(self) -> pd.Series:
        """Each component's covariance with the series over the series' variance. They add up to 1."""
        known = self.series.values.notna().to_numpy()
        if self.series.constant:
            return pd.Series(0.0, self.parts.columns)
        whole = self.series.values.to_numpy()[known] - self.series.values.mean()
        return pd.Series(whole @ self.parts.to_numpy()[known] / (whole @ whole), self.parts.columns)


def decompose(series: Series, method: Method, progress: Progress = silent) -> Decomposition:
    split = method.split(series.regular, progress)
    parts, values = split[:, series.places], series.values.to_numpy(float)
    parts[-1] = values - parts[:-1].sum(axis=0)  # the two passes of autumn's repeated hour differ only here
    parts[:, np.isnan(values)] = np.nan
    labels = [
        _named(label, part, series.step)
        for label, part in zip(method.labels(series.step), split, strict=True)
    ]
    return Decomposition(series, method, pd.DataFrame(parts.T, series.values.index, labels))


def _named(label: str, part: np.ndarray, step: Step) -> str:
    """A component that its method can only number is named after the time scale it turned out to have."""
    if not label.startswith(("Mode ", "Group ")):
        return label
    if abs(part.mean()) > part.std():
        return f"{label}: level and slow changes"
    if (period := main_period(part)) > len(part) / 4:
        return f"{label}: slow changes"
    return f"{label}: swings of about {roughly(period, step)}"
