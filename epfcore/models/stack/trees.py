"""The stack's learners that are made of trees."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from epfcore.models.stack.data import Data
from epfcore.models.stack.linear import Line, ridge


@dataclass(frozen=True, eq=False)
class Boosted:
    booster: Any

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return self.booster.inplace_predict(rows)


def boosted_trees(data: Data, rate: float, depth: int, row_share: float, column_share: float) -> Boosted:
    import xgboost

    settings = {
        "eta": min(0.3, rate / data.size),
        "max_depth": depth,
        "subsample": row_share,
        "colsample_bytree": column_share,
        "min_child_weight": min(40, 1 + len(data) // 30),
        "lambda": 10,
        "max_bin": 32,
        "seed": data.seed,
        "nthread": 1,
        "verbosity": 0,
    }
    matrix = xgboost.QuantileDMatrix(data.x, data.y, max_bin=32, nthread=1)
    return Boosted(xgboost.train(settings, matrix, data.scaled(150)))


@dataclass(frozen=True, eq=False)
class Forest:
    trees: tuple[Any, ...]

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return np.mean([tree.predict(rows, check_input=False) for tree in self.trees], axis=0)


def forest(data: Data, node: int, column_share: float) -> Forest:
    from sklearn.ensemble import ExtraTreesRegressor

    node, columns = min(node, 2 + len(data) // 20), math.ceil(column_share * data.x.shape[1])
    grower = ExtraTreesRegressor(
        4 + data.scaled(26), min_samples_split=node, max_features=columns, random_state=data.seed
    )
    return Forest(tuple(grower.fit(data.x, data.y).estimators_))


@dataclass(frozen=True, eq=False)
class Bart:
    """The draws are kept as JSON, since the sampler's own objects cannot be stored."""

    draws: str

    def __getstate__(self) -> dict[str, str]:
        return {"draws": self.draws}

    @cached_property
    def _model(self) -> Any:
        from stochtree import BARTModel

        model = BARTModel()
        model.from_json(self.draws)
        return model

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return self._model.predict(rows.astype(float), type="mean", terms="y_hat")


def bart(data: Data, trees: int, depth_penalty: float) -> Bart | Line:
    from stochtree import BARTModel

    if np.ptp(data.y) == 0 or not np.ptp(data.x, axis=0).any():  # the sampler needs something to explain
        return ridge(data, 1.0)
    model = BARTModel()
    model.sample(
        data.x.astype(float),
        data.y.astype(float),
        num_gfr=0,
        num_burnin=data.scaled(100),
        num_mcmc=2 + data.scaled(6),
        general_params={"random_seed": data.seed, "keep_every": 2 + data.scaled(6)},
        mean_forest_params={
            "num_trees": trees,
            "beta": depth_penalty,
            "min_samples_leaf": min(20, 1 + len(data) // 20),
        },
    )
    return Bart(model.to_json())


@dataclass(frozen=True, eq=False)
class Rules:
    committee: tuple[tuple[Any, np.ndarray], ...]
    """Each member's tree, and for each of its nodes the weights of a line, the bias last."""

    def predict(self, rows: np.ndarray) -> np.ndarray:
        forecasts = []
        for tree, lines in self.committee:
            chosen = lines[tree.apply(rows, check_input=False)]
            forecasts.append(np.einsum("ij,ij->i", rows, chosen[:, :-1]) + chosen[:, -1])
        return np.mean(forecasts, axis=0)


def rules(data: Data, depth: int, penalty: float) -> Rules:
    """Quinlan's committees of model trees: a line in each leaf, held near the overall line.

    Each member aims past the target by what the one before it missed.
    """
    from sklearn.tree import DecisionTreeRegressor

    committee, aim = [], data
    for member in range(1 + data.scaled(5)):
        overall = ridge(aim, 1.0)
        rest = replace(aim, y=aim.y - overall.predict(data.x))
        tree = DecisionTreeRegressor(
            max_depth=depth, min_samples_leaf=0.06, max_features=0.3, random_state=data.seed + member
        ).fit(data.x, aim.y if member % 2 == 0 else rest.y)
        leaves = tree.apply(data.x)
        lines = np.zeros((leaves.max() + 1, data.x.shape[1] + 1), np.float32)
        for leaf in np.unique(leaves):
            local = ridge(rest[leaves == leaf], penalty)
            lines[leaf] = np.append(overall.weights + local.weights, overall.bias + local.bias)
        committee.append((tree, lines))
        aim = replace(data, y=1.5 * data.y - 0.5 * Rules(((tree, lines),)).predict(data.x))
    return Rules(tuple(committee))
