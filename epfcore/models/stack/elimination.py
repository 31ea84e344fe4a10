"""Recursive feature elimination."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from epfcore.models.stack.budget import Budget
from epfcore.models.stack.data import Data
from epfcore.models.stack.kinds import Kind, Settings

Relevance = Callable[[Any, Data], np.ndarray]
_SHUFFLED_ROWS = 1500


@dataclass(frozen=True, eq=False)
class Round:
    columns: np.ndarray
    relevance: np.ndarray
    error: float


def squared_weights(estimator: Any, check: Data) -> np.ndarray:
    return estimator.weights**2


def harm_of_shuffling(estimator: Any, check: Data) -> np.ndarray:
    """How much the error grows when each column's values are shuffled."""
    check = check.at_most(_SHUFFLED_ROWS * min(check.size, 2) + 50)
    order, count = np.random.default_rng(check.seed).permutation(len(check)), check.x.shape[1]
    copies = np.repeat(check.x[None], count + 1, axis=0)
    copies[np.arange(count), :, np.arange(count)] = check.x[order].T
    errors = np.abs(estimator.predict(copies.reshape(-1, count)).reshape(count + 1, -1) - check.y).mean(
        axis=1
    )
    return errors[:-1] - errors[-1]


def distinct_columns(x: np.ndarray) -> np.ndarray:
    """The columns that vary, and do not merely repeat an earlier one. There is always at least one."""
    centred = x - x.mean(axis=0, dtype=float)
    sizes = np.linalg.norm(centred, axis=0)
    varying = np.flatnonzero(sizes > 1e-6 * len(x) ** 0.5)
    units = centred[:, varying] / sizes[varying]
    repeats = np.triu(np.abs(units.T @ units) > 1 - 1e-7, 1).any(axis=0)
    return varying[~repeats] if len(varying) else np.array([0])


def eliminate(
    kind: Kind, relevance: Relevance, train: Data, check: Data, budget: Budget, pulse: Callable[[str], None]
) -> list[Round]:
    """Fit, drop the least relevant columns, and repeat until none is left."""
    columns, rounds = distinct_columns(train.x), []
    settings: Settings | None = None
    while len(columns):
        pulse(f"choosing inputs, {len(columns)} left")
        learn, test = train.columns(columns), check.columns(columns)
        settings = kind.tune(learn, test, budget.retuning, settings)
        estimator = kind.learn(learn, settings)
        rounds.append(Round(columns, relevance(estimator, test), test.error(estimator.predict(test.x))))
        dropped = max(1, int(budget.drop * len(columns)))
        columns = np.sort(columns[np.argsort(rounds[-1].relevance, kind="stable")[dropped:]])
    return rounds


def best_round(rounds: list[Round], most: int, check: Data) -> Round:
    """The widest round of at most `most` columns whose error `check` cannot tell from the least.

    Near its lowest the error is flat, and learners other than the selector gain from what it can do without.
    """
    allowed = [found for found in rounds if len(found.columns) <= most]
    limit = min(found.error for found in allowed) * (1 + 0.7 * (check.clump / len(check)) ** 0.5)
    return next(found for found in allowed if found.error <= limit)
