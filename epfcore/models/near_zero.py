"""The correction near zero, where prices stick: learnt from how the model's own forecasts fared there.

Plants and subsidies bid at zero, so a forecast a little above or below it mostly meets a price closer to it.
An average of learners blurs that step, and this draws it again.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.market import History
from epfcore.models.base import BASIS, Fit, Model, Sample, Setup, Tables

TITLE = "Correction near zero"
_KNOTS = np.array([-4.0, -1, 0, 1, 2, 3, 5])
"""Where the correction is learnt, in usual errors from zero. From the last one up, there is none."""
_MEMORY_DAYS, _HALF_LIFE = 365, 120
_PENALTY = 6.0
_LEAST_SLOPE = 0.1
"""A higher forecast stays higher, so no driver's effect changes sign."""


@dataclass(frozen=True, eq=False)
class Bend:
    """A rising line through the points (`before`, `after`), which goes on at a slope of one either side."""

    before: np.ndarray
    after: np.ndarray

    def __call__(self, forecasts: np.ndarray) -> np.ndarray:
        return forecasts + np.interp(forecasts, self.before, self.after - self.before)


STRAIGHT = Bend(np.zeros(1), np.zeros(1))


def learn_bend(forecasts: np.ndarray, prices: np.ndarray, weights: np.ndarray) -> Bend:
    """The median price that met each level of forecast, from three arrays of (intervals,).

    A `weight` of 1 is one fresh hour. Where the hours are few, the bend is held near straight.
    """
    misses = np.abs(prices - forecasts)
    median_miss = np.quantile(misses, 0.5, weights=weights, method="inverted_cdf")
    usual_error = min(np.average(misses, weights=weights), 2 * median_miss)  # spikes swell the mean
    near = forecasts < _KNOTS[-1] * usual_error
    if not usual_error or not near.any():
        return STRAIGHT
    levels, errors = forecasts[near] / usual_error, (prices - forecasts)[near] / usual_error

    # Each knot but the last has a shift, which fades towards the knots on either side.
    free = np.eye(len(_KNOTS))[:, :-1]
    shares = np.column_stack([np.interp(levels, _KNOTS, knot) for knot in free.T])  # (intervals, shifts)
    steps = np.diff(free, axis=0)
    penalty = _PENALTY * (steps.T @ steps + 0.2 * free.T @ free)

    # Least absolute error, by reweighted least squares: scikit-learn's has no penalty on the steps.
    shifts = np.zeros(free.shape[1])
    for _ in range(8):
        weighted = shares.T * (weights[near] / np.maximum(np.abs(errors - shares @ shifts), 0.1))
        shifts = np.linalg.solve(weighted @ shares + penalty, weighted @ errors)

    above_least_slope = _KNOTS + free @ shifts - _LEAST_SLOPE * _KNOTS
    rising = np.minimum.accumulate(above_least_slope[::-1])[::-1] + _LEAST_SLOPE * _KNOTS
    return Bend(usual_error * _KNOTS, usual_error * rising)


@dataclass(frozen=True, eq=False)
class Met:
    """Forecasts of origins that their fit had not seen, and the prices that came: (origins, leads)."""

    origins: np.ndarray
    forecasts: np.ndarray
    prices: np.ndarray


@dataclass(eq=False)
class BentFit(Fit):
    """It takes the place of the fit that it corrects, so that fit's parts and tables keep their names."""

    target: str
    uses: tuple[Input, ...]
    inner: Fit
    bend: Bend
    met: tuple[Met, ...]
    """In pieces that successive fits share."""
    through: int
    """The last origin that was trained on."""

    @property
    def parts(self) -> Mapping[str, Fit]:
        return self.inner.parts

    @property
    def cost(self) -> float:
        return self.inner.cost

    def complete(self, inputs: Inputs) -> Inputs:
        return self.inner.complete(inputs)

    def predict(self, inputs: Inputs) -> np.ndarray:
        return self.bend(self.inner.predict(inputs))

    def unfold(self, inputs: Inputs) -> dict[str, np.ndarray]:
        found = self.inner.unfold(inputs)
        return found | {"": self.bend(found[""]), BASIS: found[""]}

    def tables(self) -> Tables:
        if self.bend is STRAIGHT:
            return self.inner.tables()
        points = {"Before correction": self.bend.before, "After correction": self.bend.after}
        return self.inner.tables() | {TITLE: pd.DataFrame(points)}

    def details(self, inputs: Inputs) -> Tables:
        return self.inner.details(inputs)


class NearZero(Model):
    def __init__(self, model: Model, setup: Setup) -> None:
        self.inner, self.source, self.step_days = model, model.source, setup.now.step.days
        self.every = min(model.every, setup.every(7))

    def inputs(self, history: History) -> Blocks:
        return self.inner.inputs(history)

    def targets(self, history: History) -> dict[str, np.ndarray]:
        return self.inner.targets(history)

    def fit(self, sample: Sample, previous: BentFit | None) -> BentFit:
        inner = self.inner.update(sample, previous.inner if previous else None)
        met = self._met(sample, previous) if previous else ()
        bend = self._bend(met, sample) if met else STRAIGHT
        return BentFit(inner.target, inner.uses, inner, bend, met, int(sample.origins[-1]))

    def _met(self, sample: Sample, previous: BentFit) -> tuple[Met, ...]:
        oldest = sample.now - _MEMORY_DAYS / self.step_days
        kept = tuple(piece for piece in previous.met if piece.origins[-1] >= oldest)
        fresh = sample.after(previous.through)
        if not len(fresh):
            return kept
        forecasts = previous.inner.predict(previous.complete(fresh.inputs))
        return (*kept, Met(fresh.origins, forecasts, fresh.targets[self.source.name]))

    def _bend(self, met: tuple[Met, ...], sample: Sample) -> Bend:
        age = (sample.now - np.concatenate([piece.origins for piece in met])) * self.step_days
        hours_an_interval = min(24 / sample.width, 1)
        weights = np.repeat(hours_an_interval * 0.5 ** (age / _HALF_LIFE), sample.width)
        forecasts = np.concatenate([piece.forecasts for piece in met]).ravel()
        return learn_bend(forecasts, np.concatenate([piece.prices for piece in met]).ravel(), weights)


def near_zero(model: Model, setup: Setup) -> Model:
    """A few steps ahead, the last price already tells the model whether prices are stuck."""
    return NearZero(model, setup) if setup.now.horizon.day_ahead else model
