"""The learners of the stack that are linear in their inputs, or in hinges of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from epfcore.models.stack.data import Data
from epfcore.models.statistical.stepwise import forward
from epfcore.ridge import solve_ridge


@dataclass(frozen=True, eq=False)
class Line:
    weights: np.ndarray
    bias: float

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return rows @ self.weights + self.bias

    @classmethod
    def through_means(cls, weights: np.ndarray, data: Data) -> Line:
        return cls(weights.astype(np.float32), float(data.y.mean() - data.x.mean(axis=0) @ weights))


def moments(data: Data) -> tuple[np.ndarray, np.ndarray, float]:
    """Covariances of the columns, of each with the target, and the target's variance."""
    x, y = data.x - data.x.mean(axis=0, dtype=float), data.y - data.y.mean()
    return x.T @ x / len(y), x.T @ y / len(y), float(y @ y / len(y))


def _steadied(gram: np.ndarray) -> np.ndarray:
    """With a touch of ridge, lest two near-twins get huge and opposite weights."""
    return gram + 1e-3 * np.trace(gram) / len(gram) * np.eye(len(gram))


def _line(estimator: Any, data: Data) -> Line:
    estimator.fit(data.x.astype(float), data.y)
    return Line(np.ravel(estimator.coef_).astype(np.float32), float(np.ravel(estimator.intercept_)[0]))


def bayesian(data: Data) -> Line:
    from sklearn.linear_model import BayesianRidge

    return _line(BayesianRidge(), data)


def boosted(data: Data, rounds: int) -> Line:
    """Each round takes a small step along the one column that best fits what is left."""
    gram, xy, _ = moments(data)
    weights, variances = np.zeros(len(xy)), np.diag(gram) + 1e-9
    for _ in range(rounds):
        best = np.argmax(xy**2 / variances)
        step = 0.2 * xy[best] / variances[best]
        weights[best] += step
        xy = xy - step * gram[best]
    return Line.through_means(weights, data)


def subset(data: Data, most: int, toll: float) -> Line:
    """Least squares on the best columns; each must earn `toll` for each independent row, as in the AIC."""
    gram, xy, yy = moments(data)
    return Line.through_means(forward(_steadied(gram), xy, yy, most, toll * data.clump / len(data)), data)


def elastic_net(data: Data, penalty: float, lasso_share: float) -> Line:
    from sklearn.linear_model import ElasticNet

    return _line(ElasticNet(penalty, l1_ratio=lasso_share, precompute=True, tol=1e-3), data)


def ridge(data: Data, penalty: float) -> Line:
    """The `penalty` is in independent rows."""
    gram, xy, _ = moments(data)
    weights = solve_ridge(gram, xy, penalty * data.clump / len(data))
    return Line.through_means(weights, data)


def partial_least_squares(data: Data, components: int) -> Line:
    """For one target, k components are k steps of conjugate gradients on the normal equations."""
    from scipy.sparse.linalg import cg

    gram, xy, _ = moments(data)
    return Line.through_means(
        cg(gram, xy, rtol=1e-6, atol=1e-9, maxiter=min(components, len(data) // 4 + 1))[0], data
    )


def svr(data: Data, cost: float, margin: float, squared: bool = False) -> Line:
    """A linear support vector regression: solved in the dual or, with `squared` slack, in the primal."""
    from sklearn.svm import LinearSVR

    loss = "squared_epsilon_insensitive" if squared else "epsilon_insensitive"
    solver = {"dual": not squared, "tol": 1e-3, "max_iter": 400, "random_state": data.seed}
    return _line(LinearSVR(C=cost, epsilon=margin, loss=loss, **solver), data)


@dataclass(frozen=True, eq=False)
class Splines:
    columns: np.ndarray
    knots: np.ndarray
    """A knot below all values makes its hinge a straight line."""
    line: Line

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return self.line.predict(np.maximum(rows[:, self.columns], self.knots))


def mars(data: Data, terms: int, toll: float) -> Splines:
    """Bagged additive regression splines: each bag of days picks its own hinges."""
    places = np.quantile(data.x, [0.1, 0.3, 0.5, 0.7, 0.9], axis=0)
    knots = np.vstack([np.full(data.x.shape[1], -np.inf), places]).T.ravel().astype(np.float32)
    columns = np.arange(data.x.shape[1]).repeat(len(places) + 1)
    hinges = np.maximum(data.x[:, columns], knots)
    centred = np.column_stack([hinges - hinges.mean(axis=0), data.y - data.y.mean()])
    stretches = np.array_split(centred, min(16, len(data)))
    products, rng = np.array([part.T @ part for part in stretches]), np.random.default_rng(data.seed)
    bags = []
    for _ in range(1 + data.scaled(8)):
        both = products[rng.integers(len(products), size=len(products))].sum(axis=0)
        bags.append(
            forward(
                _steadied(both[:-1, :-1]), both[-1, :-1], both[-1, -1], terms, toll * data.clump / len(data)
            )
        )
    weights = np.mean(bags, axis=0)
    used = np.flatnonzero(weights)
    return Splines(
        columns[used], knots[used], Line.through_means(weights[used], Data(hinges[:, used], data.y))
    )
