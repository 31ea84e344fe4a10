"""ARIMA(5,1,1), fitted by conditional errors on each origin's own window.

statsmodels fits the likelihood of one unbroken series. Ours has a loss that spikes do not rule, and its
forecast is a set of weights on the window, which serves any number of origins.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.features.calendar import lead_block
from epfcore.features.chain import chain
from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables

ORDER = 5
_MOST_ROWS = 20_000
_LARGEST_MA = 0.95


def forecast_weights(coefficients: np.ndarray, length: int, horizon: int) -> np.ndarray:
    """(length, horizon): the forecasts are linear in the window, before which moves and errors are 0."""
    ar, ma = coefficients[:-1], coefficients[-1]
    levels = np.eye(length)
    moves, error, forecasts = [np.zeros(length)] * len(ar), np.zeros(length), [levels[-1]]
    for step in range(1, length + horizon):
        expected = ar @ moves[: -len(ar) - 1 : -1] + ma * error
        moves.append(levels[step] - levels[step - 1] if step < length else expected)
        error = moves[-1] - expected
        if step >= length:
            forecasts.append(forecasts[-1] + expected)
    return np.array(forecasts[1:]).T


def estimate(windows: np.ndarray, following: np.ndarray) -> np.ndarray:
    """The AR and MA coefficients that best forecast the value after each window. Spikes count linearly."""
    from scipy.optimize import least_squares

    typical = float(np.mean(np.abs(following - windows[:, -1]))) or 1.0

    def errors(coefficients: np.ndarray) -> np.ndarray:
        return (following - windows @ forecast_weights(coefficients, windows.shape[1], 1)[:, 0]) / typical

    limits = np.append(np.full(ORDER, np.inf), _LARGEST_MA)
    start = np.zeros(ORDER + 1)
    found = least_squares(errors, start, bounds=(-limits, limits), loss="soft_l1", f_scale=0.2, ftol=1e-5).x
    # Roots outside the unit circle would make a long forecast explode.
    largest = np.abs(np.roots([1, *-found[:-1]])).max(initial=1.0)
    return found / np.append(largest ** np.arange(1, ORDER + 1), 1)


@dataclass(eq=False)
class ArimaFit(Fit):
    target: str
    uses: tuple[Input, ...]
    steps: tuple[Input, ...]
    coefficients: np.ndarray
    weights: np.ndarray

    def predict(self, inputs: Inputs) -> np.ndarray:
        weights = self.weights.T[np.minimum(inputs.lead, self.weights.shape[1] - 1)]
        return (inputs.per_interval(self.steps) * weights).sum(axis=2)

    def tables(self) -> Tables:
        terms = [*(f"AR {lag + 1}" for lag in range(ORDER)), "MA 1"]
        return {"ARIMA coefficients": pd.DataFrame({"Term": terms, "Coefficient": self.coefficients})}


class Arima(Model):
    """Day-ahead, each interval is a daily series of its own, and all share the coefficients."""

    def __init__(self, source: Source, setup: Setup) -> None:
        now, self.source, self.every = setup.now, source, setup.every(28)
        self.daily = now.horizon.day_ahead
        self.length = 14 if self.daily else 24
        self.steps = tuple(self.inputs(now))
        self.horizon = 1 if self.daily else now.width
        self.uses = (*self.steps, *([lead_block(now)[0]] if self.horizon > 1 else []))

    def inputs(self, history: History) -> Blocks:
        return chain(self.source, history, self.length)

    def fit(self, sample: Sample, previous: ArimaFit | None) -> ArimaFit:
        leads = sample.width if self.daily else 1
        sample = sample[-_MOST_ROWS // leads :]
        windows = np.concatenate([sample.inputs[item] for item in self.steps], axis=2).astype(float)
        following = sample.targets[self.source.name][:, :leads]
        coefficients = estimate(windows.reshape(-1, self.length), following.ravel())
        weights = forecast_weights(coefficients, self.length, self.horizon)
        return ArimaFit(self.source.name, self.uses, self.steps, coefficients, weights)
