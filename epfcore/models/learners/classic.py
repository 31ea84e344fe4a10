"""The learners that papers set their models against: XGBoost, a random forest, SVR and the lasso.

Their settings are ours, such as C = 1 for Saryazdi's 100, because their inputs and scale differ from the
thesis's. Full effort takes only its numbers of trees.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from epfcore.features.sources import Source
from epfcore.models.base import Setup
from epfcore.models.learners.ridge import Linear
from epfcore.models.tabular import Estimator, Rows, Tabular

_KERNEL_VALUES = 500_000


def xgboost(x: np.ndarray, y: np.ndarray, seed: int, **settings: Any) -> Estimator:
    from xgboost import XGBRegressor

    usual = {
        "objective": "reg:absoluteerror",
        "n_estimators": int(np.clip(len(x) // 20, 40, 300)),
        "learning_rate": 0.08,
        "max_depth": 4,
        "min_child_weight": 8,
        "subsample": 0.7,
        "colsample_bytree": 0.8,
        "max_bin": 64,
    }
    return XGBRegressor(random_state=seed, **usual | settings).fit(x, y)


def forest(x: np.ndarray, y: np.ndarray, seed: int, **settings: Any) -> Estimator:
    from sklearn.ensemble import RandomForestRegressor

    usual = {
        "n_estimators": int(np.clip(len(x) // 30, 30, 80)),
        "max_features": 0.3,
        "max_samples": min(len(x), 5000),
        "min_samples_leaf": int(np.clip(len(x) // 100, 2, 8)),
        "max_leaf_nodes": 200,
    }
    return RandomForestRegressor(random_state=seed, **usual | settings).fit(x, y)


@dataclass(frozen=True, eq=False)
class Kernel:
    """A radial SVR's support vectors. Matrix products run it many times faster than libsvm does."""

    vectors: np.ndarray
    weights: np.ndarray
    bias: float
    gamma: float

    def predict(self, rows: np.ndarray) -> np.ndarray:
        vectors = self.vectors.astype(float)
        own = -self.gamma * (vectors**2).sum(axis=1)
        pieces = []
        for chunk in np.array_split(rows.astype(float), len(rows) * len(vectors) // _KERNEL_VALUES + 1):
            exponent = (2 * self.gamma * chunk) @ vectors.T + own
            exponent -= self.gamma * (chunk**2).sum(axis=1, keepdims=True)
            pieces.append(np.exp(exponent, out=exponent) @ self.weights)
        return np.concatenate(pieces) + self.bias


def svr(x: np.ndarray, y: np.ndarray, **settings: Any) -> Kernel:
    """A radial support vector regression on standardised columns."""
    from sklearn.svm import SVR

    fitted = SVR(**{"C": 1.0, "epsilon": 0.1, "gamma": 0.3 / x.shape[1]} | settings).fit(x, y)
    vectors = fitted.support_vectors_.astype(x.dtype)
    return Kernel(vectors, fitted.dual_coef_[0], float(fitted.intercept_[0]), fitted.gamma)


class XgBoost(Tabular):
    smooth = False
    trees = True

    def train(self, rows: Rows, previous: Any) -> Estimator:
        rows.sample.pulse("growing trees")
        full = {"n_estimators": 513, "learning_rate": 0.04} if self.effort == "full" else {}
        return xgboost(rows.x, rows.y, self.seed, **full)


class RandomForest(Tabular):
    """Its leaves hold means, which spikes would pull away, so it always learns compressed prices."""

    smooth = False

    def __init__(self, source: Source, setup: Setup) -> None:
        super().__init__(source, setup, adaptive=True)

    def train(self, rows: Rows, previous: Any) -> Estimator:
        rows.sample.pulse("growing trees")
        return forest(rows.x, rows.y, self.seed, **({"n_estimators": 221} if self.effort == "full" else {}))


class Svr(Tabular):
    """Its time grows with the square of the rows, so it learns from a draw that favours recent ones."""

    def train(self, rows: Rows, previous: Any) -> Estimator:
        rows.sample.pulse("finding support vectors")
        count = min(len(rows.x), 8000 if self.effort == "full" else 3000)
        chance = 0.25 ** (rows.age / (rows.age.max() + 1))
        drawn = np.random.default_rng(self.seed).choice(len(chance), count, False, chance / chance.sum())
        return svr(rows.x[drawn], rows.y[drawn])


class Lasso(Tabular):
    """One regression for all intervals, its penalty chosen on forward folds."""

    refit_days = 28

    def train(self, rows: Rows, previous: Any) -> Estimator:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.linear_model import LassoCV
        from sklearn.model_selection import TimeSeriesSplit

        search = LassoCV(alphas=np.geomspace(0.3, 0.001, 12), cv=TimeSeriesSplit(3), tol=1e-3, max_iter=300)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            search.fit(rows.x.astype(float), rows.y.astype(float))
        return Linear(search.coef_, np.asarray(search.intercept_))
