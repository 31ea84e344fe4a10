"""Exact Shapley values of tree models, by shap's interventional TreeSHAP."""

from __future__ import annotations

from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np

from epfcore.explain.shapley.walks import Game, settled
from epfcore.progress import Progress

_MOST_NODES = 32_000
"""shap numbers a tree's nodes with 16 bits."""
_CHUNK = 32


@lru_cache(maxsize=8)
def _explainer(estimator: Any, columns: int) -> Any:
    """Reading the trees is the slow part, so it is done once, and the references are put in later."""
    import shap

    return shap.TreeExplainer(estimator, np.zeros((1, columns)), feature_perturbation="interventional")


def tree_values(game: Game, progress: Progress) -> np.ndarray | None:
    """Values of (rows, inputs); None if the model is not trees that shap reproduces."""
    model, trees = game.model, game.model.trees
    if trees is None:
        return None
    progress(0, "Reading the trees")
    explainer = copy(_explainer(trees.estimator, len(trees.columns)))
    if explainer.model.values.shape[1] > _MOST_NODES:
        return None
    columns, done = np.zeros(game.rows.shape), 0
    tables, which = np.unique(game.references, axis=0, return_inverse=True)
    for number, table in enumerate(tables):
        references, rows = game.pool[table].astype(float), np.flatnonzero(which.ravel() == number)
        explainer.data = np.ascontiguousarray(references[:, trees.columns])
        explainer.data_missing = np.isnan(explainer.data)
        for chunk in np.array_split(rows, -(-len(rows) // _CHUNK)):
            progress((done := done + len(chunk)) / len(game.rows), "Following the trees")
            shares = explainer.shap_values(game.rows[np.ix_(chunk, trees.columns)], check_additivity=False)
            columns[np.ix_(chunk, trees.columns)] = trees.scale * shares
        columns[rows, trees.anchor] += game.rows[rows, trees.anchor] - references[:, trees.anchor].mean()
    values = columns @ (model.owner[:, None] == np.arange(len(model.inputs)))
    # shap compares in single precision, so a value right at a split may go the other way.
    if np.abs(values.sum(axis=1) - game.totals).mean() > 0.01 * np.abs(values).sum(axis=1).mean() + 1e-6:
        return None
    return settled(values, game.totals, np.abs(values))
