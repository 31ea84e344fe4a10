"""A small decision tree that imitates the model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.explain.memory import remembered
from epfcore.explain.sampling import affordable, population, some
from epfcore.features.inputs import Input
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent

LOW_FIDELITY = 0.7
_DEPTHS, _LEAF_SHARES, _FOLDS = (1, 2, 3, 4), (0.05, 0.015), 3


@dataclass(frozen=True, eq=False)
class Node:
    value: float
    share: float
    """Of the forecasts that the tree learnt from."""
    item: Input | None = None
    threshold: float = 0.0
    children: tuple[Node, ...] = ()
    """For a value up to the threshold, and above it; a leaf has none."""

    def paths(self) -> Iterator[tuple[Node, ...]]:
        """The way to each leaf."""
        if not self.children:
            yield (self,)
        for child in self.children:
            yield from ((self, *below) for below in child.paths())

    def follow(self, readings: pd.Series) -> tuple[Node, ...]:
        """One forecast's way; it ends early at an input that this forecast's fit does not have."""
        if self.item is None or self.item.name not in readings:
            return (self,)
        above = float(np.float32(readings[self.item.name])) > self.threshold
        return (self, *self.children[above].follow(readings))


@dataclass(frozen=True, eq=False)
class Surrogate:
    root: Node
    fidelity: float
    """R² against the model's forecasts in the last quarter of the period, which the tree never saw."""
    mae: float
    """Its mean distance from those forecasts."""
    held_out: int


def _grow(x: np.ndarray, y: np.ndarray, depth: int, leaf_share: float) -> Any:
    from sklearn.tree import DecisionTreeRegressor

    least = max(2, round(leaf_share * len(x)))
    gain = 5e-4 * float(y.var()) + 1e-12
    return DecisionTreeRegressor(
        max_depth=depth, min_samples_leaf=least, min_impurity_decrease=gain, random_state=0
    ).fit(x, y)


def _tuned(x: np.ndarray, y: np.ndarray, progress: Progress) -> tuple[int, float]:
    """The simplest setting within 2% of the best, each fold being scored on the span that follows it."""
    settings, errors = list(product(_DEPTHS, _LEAF_SHARES)), []
    cuts = np.linspace(len(x) // 2, len(x), _FOLDS + 1).astype(int)
    for number, setting in enumerate(settings):
        progress(number / len(settings), "Trying trees of several sizes")
        guesses = [
            _grow(x[:start], y[:start], *setting).predict(x[start:end]) for start, end in pairwise(cuts)
        ]
        errors.append(np.mean((np.concatenate(guesses) - y[cuts[0] :]) ** 2))
    return settings[int(np.argmax(np.array(errors) <= 1.02 * min(errors)))]


def _node(tree: Any, number: int, inputs: tuple[Input, ...]) -> Node:
    value, share = float(tree.value[number, 0, 0]), tree.n_node_samples[number] / tree.n_node_samples[0]
    below = (tree.children_left[number], tree.children_right[number])
    if below[0] < 0:
        return Node(value, share)
    children = tuple(_node(tree, child, inputs) for child in below)
    return Node(value, share, inputs[tree.feature[number]], float(tree.threshold[number]), children)


@remembered
def surrogate(model: Explainable, /, *, progress: Progress = silent) -> Surrogate:
    rows = population(model)
    if len(rows) < 12:
        raise SpotlensError(f"A tree cannot be learnt from {len(rows)} forecasts. Test a longer period.")
    progress(0, "Collecting the model's forecasts")
    rows = rows[np.sort(some(np.arange(len(rows)), affordable(model, 3, 1, 60, 4000)))]
    x, y, cut = model.values(rows).to_numpy(np.float32), model.predict(rows), len(rows) * 3 // 4
    tree = _grow(x[:cut], y[:cut], *_tuned(x[:cut], y[:cut], progress))
    misses = tree.predict(x[cut:]) - y[cut:]
    fidelity = 1 - np.mean(misses**2) / max(y[cut:].var(), 1e-9)
    return Surrogate(_node(tree.tree_, 0, model.inputs), float(fidelity), np.abs(misses).mean(), len(misses))
