"""The second and third levels of a stack, learnt from what the first forecast for rows it had not seen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epfcore.features.inputs import Inputs
from epfcore.models.base import Fit, Sample
from epfcore.models.stack.budget import Budget
from epfcore.models.stack.data import Data
from epfcore.models.stack.folds import Days
from epfcore.models.stack.kinds import SECOND_LEVEL, Settings
from epfcore.models.statistical.combinations import Weights, constrained

_FURTHEST = 6.0


@dataclass(frozen=True, eq=False)
class Members:
    """A first level."""

    fits: Mapping[str, Fit]

    def forecasts(self, inputs: Inputs) -> np.ndarray:
        """(origins, leads, members)"""
        return np.stack([fit.predict(inputs) for fit in self.fits.values()], axis=-1)

    def on(self, unseen: Sample, target: str) -> Fold:
        inputs = unseen.inputs
        for fit in self.fits.values():
            inputs = fit.complete(inputs)
        return Fold(unseen.origins, self.forecasts(inputs), unseen.targets[target])


@dataclass(frozen=True, eq=False)
class Fold:
    """Forecasts made out of sample, and how they turned out."""

    origins: np.ndarray
    forecasts: np.ndarray
    actual: np.ndarray

    @classmethod
    def join(cls, folds: Sequence[Fold]) -> Fold:
        return cls(*(np.concatenate([getattr(f, name) for f in folds]) for name in cls.__annotations__))


def bootstrap_weights(
    forecasts: np.ndarray, actual: np.ndarray, days: np.ndarray, bags: int, seed: int
) -> np.ndarray:
    """Constrained least squares on bootstrap samples of whole days: a row of weights each, intercept last."""
    rng, days = np.random.default_rng(seed), np.unique(days, return_inverse=True)[1]
    found = []
    for _ in range(bags):
        drawn = np.bincount(rng.integers(days.max() + 1, size=days.max() + 1), minlength=days.max() + 1)
        errors = np.repeat(forecasts - actual[:, None], drawn[days], axis=0)
        weights = constrained(errors - errors.mean(axis=0), np.zeros(len(errors))).weights
        found.append(np.append(weights, -errors.mean(axis=0) @ weights))
    return np.array(found)


def _mean_of(bags: np.ndarray) -> Weights:
    mean = bags.mean(axis=0)
    return Weights(mean[:-1], float(mean[-1]))


def _departures(forecasts: np.ndarray, spread: float) -> np.ndarray:
    gaps = (forecasts - forecasts.mean(axis=-1, keepdims=True)).reshape(-1, forecasts.shape[-1]) / spread
    return np.clip(gaps, -_FURTHEST, _FURTHEST).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Upper:
    """Level 2 learns the error of level 1's mean from the members' departures from it; level 3 weighs those.

    So where there is little to learn, the stack falls back on that mean.
    """

    spread: float
    unit: float
    learners: Mapping[str, Any]
    bags: np.ndarray
    """Level 3's weights and intercept in each bootstrap sample."""
    settings: Mapping[str, Settings]
    errors: np.ndarray
    """Out of fold, on the same rows: of each member, each learner of level 2, and level 3."""
    made_at: int

    @classmethod
    def learn(
        cls, held: Fold, days: Days, budget: Budget, seed: int, now: int, previous: Upper | None
    ) -> Upper:
        mean, width = held.forecasts.mean(axis=-1), held.actual.shape[1]
        spread = float(np.abs(held.forecasts - mean[..., None]).mean()) * 1.25 or 1.0
        unit = float(np.abs(held.actual - mean).mean()) or 1.0
        y, origins = (held.actual - mean).ravel() / unit, held.origins.repeat(width)
        data = Data(_departures(held.forecasts, spread), y, seed, budget.size / 3, width)
        folds = days.folds(origins, budget.folds, start=1 / 3)
        early, late = (data[rows] for rows in folds[-1])
        settings = previous.settings if previous else {
            name: kind.tune(early, late, budget.trials) for name, kind in SECOND_LEVEL.items()
        }  # fmt: skip

        def second(rows: slice) -> dict[str, Any]:
            return {name: kind.learn(data[rows], settings[name]) for name, kind in SECOND_LEVEL.items()}

        unseen = np.vstack([_each(second(train), data.x[check]) for train, check in folds])
        seen = slice(-len(unseen), None)
        tamed, labels = data.tamed().y[seen], days.label(origins)[seen]
        bags = bootstrap_weights(unseen, tamed, labels, data.scaled(600), seed)
        bags[:, -1] *= len(set(labels)) / (len(set(labels)) + 100)  # from a few days it is mostly noise
        first = (held.forecasts - mean[..., None]).reshape(len(y), -1)[seen] / unit
        every = np.column_stack([first, unseen, _mean_of(bags)(unseen)])
        errors = unit * np.abs(every - y[seen, None]).mean(axis=0)
        return cls(spread, unit, second(slice(None)), bags, settings, errors, now)

    @cached_property
    def weights(self) -> Weights:
        return _mean_of(self.bags)

    def second(self, forecasts: np.ndarray) -> np.ndarray:
        """From the first level's forecasts to the second's, each with its members on the last axis."""
        changes = _each(self.learners, _departures(forecasts, self.spread)).reshape(*forecasts.shape[:-1], -1)
        return forecasts.mean(axis=-1, keepdims=True) + self.unit * changes

    def third(self, second: np.ndarray) -> np.ndarray:
        return second @ self.weights.weights + self.unit * self.weights.bias


def _each(learners: Mapping[str, Any], x: np.ndarray) -> np.ndarray:
    return np.column_stack([learner.predict(x) for learner in learners.values()]).astype(float)
