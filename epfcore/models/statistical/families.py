"""The members of the pool, and how one is estimated over several training windows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from epfcore.models.statistical import autoregressive, regressions, smoothing
from epfcore.models.statistical.combinations import interquartile_mean
from epfcore.models.statistical.shape import Forecaster, Shape

FAMILIES: dict[str, Callable[[np.ndarray, Shape], Forecaster]] = {
    "the last value": regressions.naive,
    "the last cycle": regressions.seasonal_naive,
    "moving average": regressions.moving_average,
    "autoregression": autoregressive.ar,
    "ARIMA": autoregressive.arima,
    "seasonal ARIMA": autoregressive.seasonal_arima,
    "ARFIMA": autoregressive.arfima,
    "GARCH": autoregressive.garch,
    "simple smoothing": smoothing.simple,
    "damped-trend smoothing": smoothing.damped,
    "Holt-Winters": smoothing.seasonal,
    "double-seasonal Holt-Winters": smoothing.double_seasonal,
    "complex smoothing": autoregressive.complex_smoothing,
    "TBATS": smoothing.tbats,
    "Theta": smoothing.theta,
    "multiple aggregation (MAPA)": smoothing.mapa,
    "pattern sequences": regressions.patterns,
    "stepwise regression": regressions.stepwise,
    "penalised regression": regressions.penalised,
    "a small network": regressions.network,
}


@dataclass(frozen=True, eq=False)
class Windowed:
    """One family estimated on several training windows; it forecasts their interquartile mean."""

    estimates: tuple[Forecaster, ...]

    @classmethod
    def learn(cls, family: str, series: np.ndarray, shape: Shape, sizes: Sequence[int]) -> Windowed:
        return cls(tuple(FAMILIES[family](series[-size:], shape) for size in sizes))

    def each(self, windows: np.ndarray) -> np.ndarray:
        """(origins, steps, training windows)"""
        return np.stack([estimate(windows) for estimate in self.estimates], axis=-1)

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        return interquartile_mean(self.each(windows))
