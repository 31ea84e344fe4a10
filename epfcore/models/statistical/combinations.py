"""The classical ways to combine forecasts. Weights come from a span that the models were not fitted on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from epfcore.models.combiners import simplex_weights
from epfcore.models.statistical.shape import ridge

Combination = Callable[[np.ndarray], np.ndarray]
"""From forecasts with the models on the last axis to one forecast."""
_ROWS_PER_WEIGHT = 20


@dataclass(frozen=True, eq=False)
class Weights:
    weights: np.ndarray
    bias: float = 0.0

    def __call__(self, forecasts: np.ndarray) -> np.ndarray:
        return forecasts @ self.weights + self.bias


def average(forecasts: np.ndarray) -> np.ndarray:
    return forecasts.mean(axis=-1)


def median(forecasts: np.ndarray) -> np.ndarray:
    return np.median(forecasts, axis=-1)


def interquartile_mean(forecasts: np.ndarray) -> np.ndarray:
    """The mean without the lowest and the highest quarter."""
    count = forecasts.shape[-1]
    return np.sort(forecasts, axis=-1)[..., count // 4 : count - count // 4].mean(axis=-1)


def _products(errors: np.ndarray) -> np.ndarray:
    products = errors.T @ errors / len(errors)
    return products + (1e-6 * np.trace(products) / len(products) + 1e-12) * np.eye(len(products))


def _shares(weights: np.ndarray) -> Weights:
    return Weights(weights / weights.sum())


def bates_granger(forecasts: np.ndarray, actual: np.ndarray) -> Weights:
    return _shares(1 / np.diag(_products(forecasts - actual[:, None])))


def aiolfi_timmermann(forecasts: np.ndarray, actual: np.ndarray) -> Weights:
    return _shares(1 / (1 + np.diag(_products(forecasts - actual[:, None])).argsort().argsort()))


def newbold_granger(forecasts: np.ndarray, actual: np.ndarray) -> Weights:
    return _shares(np.linalg.solve(_products(forecasts - actual[:, None]), np.ones(forecasts.shape[1])))


def constrained(forecasts: np.ndarray, actual: np.ndarray) -> Weights:
    """Least squares with weights that are non-negative and sum to one."""
    return Weights(simplex_weights(_products(forecasts - actual[:, None])))


def least_squares(forecasts: np.ndarray, actual: np.ndarray, counts: np.ndarray | None = None) -> Weights:
    counts = np.ones(len(actual)) if counts is None else counts / counts.mean()
    centre, level, root = counts @ forecasts / len(actual), counts @ actual / len(actual), np.sqrt(counts)
    weights = ridge((forecasts - centre) * root[:, None], (actual - level) * root, 1e-4)
    return Weights(weights, float(level - centre @ weights))


def least_deviations(forecasts: np.ndarray, actual: np.ndarray) -> Weights:
    """Least absolute deviations, by reweighted least squares."""
    found = least_squares(forecasts, actual)
    floor = 1e-3 * np.abs(actual - found(forecasts)).mean() + 1e-12
    for _ in range(30):
        found = least_squares(forecasts, actual, 1 / np.maximum(np.abs(actual - found(forecasts)), floor))
    return found


def eigenvector(forecasts: np.ndarray, actual: np.ndarray) -> Weights:
    """Hsiao and Wan (2014): the errors' eigenvector that, scaled to sum to one, has the least variance."""
    values, vectors = np.linalg.eigh(_products(forecasts - actual[:, None]))
    return _shares(vectors[:, np.argmax(vectors.sum(axis=0) ** 2 / values)])


def centred_eigenvector(forecasts: np.ndarray, actual: np.ndarray) -> Weights:
    centre = forecasts.mean(axis=0)
    weights = eigenvector(forecasts - centre, actual - actual.mean()).weights
    return Weights(weights, float(actual.mean() - centre @ weights))


FIXED: dict[str, Combination] = {
    "average": average,
    "interquartile mean": interquartile_mean,
    "median": median,
}
STEADY = {"inverse-error blend": bates_granger, "rank-weighted blend": aiolfi_timmermann}
FITTED = {
    "minimum-variance blend": newbold_granger,
    "least-squares blend": least_squares,
    "constrained blend": constrained,
    "least-deviation blend": least_deviations,
    "eigenvector blend": eigenvector,
    "unbiased eigenvector blend": centred_eigenvector,
}


def learn_all(forecasts: np.ndarray, actual: np.ndarray) -> dict[str, Combination]:
    """Every combination of (rows, models); those that fit a weight to each model need rows enough."""
    rules = STEADY | (FITTED if len(actual) >= _ROWS_PER_WEIGHT * forecasts.shape[1] else {})
    return FIXED | {name: rule(forecasts, actual) for name, rule in rules.items()}
