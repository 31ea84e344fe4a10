"""A small decision tree that imitates the model.

Forward validation on the first three quarters of the test chooses its depth, flat or straight-line leaves,
and whether it learns from all of that span or from the last third.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.explain.by_driver import ByDriver
from epfcore.explain.memory import remembered
from epfcore.explain.sampling import calm
from epfcore.features.calendar import CLOCK
from epfcore.features.inputs import Input
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent
from epfcore.ridge import solve_ridge

LOW_FIDELITY = 0.7
_LEAF_SHARE, _FOLDS = 0.03, 3


class Setting(NamedTuple):
    leaves: str
    """Flat; lines, in the leaves of a tree of the forecasts; or bends, of what one line leaves over."""
    depth: int
    span: float
    """The latest share of the forecasts that it learns from."""


_BENDING = {"flat": 0.0, "lines": 0.003, "bends": 1.0}
"""How hard a leaf's slopes are drawn toward those of the one line through all forecasts."""
_SETTINGS = [
    Setting(leaves, depth, span)
    for leaves, deepest in (("flat", 4), ("lines", 3), ("bends", 3))
    for depth in range(1, deepest + 1)
    for span in (1, 1 / 3)
]
"""The simplest first."""


@dataclass(frozen=True, eq=False)
class Node:
    value: float
    share: float
    """Of the forecasts that the tree learnt from."""
    item: Input | None = None
    threshold: float = 0.0
    children: tuple[Node, ...] = ()
    """For a value up to the threshold, and above it; a leaf has none."""
    line: Mapping[Input, tuple[float, float, float]] = field(default_factory=dict)
    """In a leaf that is not flat, each quantity's slope, mean and spread, the most telling first."""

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

    def gives(self, readings: pd.Series) -> float:
        moves = (
            slope * (readings.get(item.name, mean) - mean) for item, (slope, mean, _) in self.line.items()
        )
        return self.value + sum(moves)


@dataclass(frozen=True, eq=False)
class Surrogate:
    root: Node
    fidelity: float
    """R² against the model's forecasts in the last quarter of the period, which the tree never saw."""
    mae: float
    """Its mean distance from those forecasts."""
    held_out: int


def quantities(model: Explainable, rows: np.ndarray) -> tuple[tuple[Input, ...], pd.DataFrame]:
    """What a tree may ask about. By driver, that includes the time of day and each driver's last value."""
    items, table = list(model.inputs), model.table(rows)
    if isinstance(model, ByDriver):
        line, before = model.stage.line, model.table(model.references(rows, "yesterday"))
        when = "the day before" if line.horizon.day_ahead else "just before"
        for item in (item for item in model.inputs if item.kind == "driver" and not item.levels):
            items.append(replace(item, name=f"{item.name}, {when}"))
            table[items[-1].name] = before[item.name]
        if line.market.step.intraday:
            times = pd.DatetimeIndex(model.stage.times(rows).ravel())
            items.append(CLOCK)
            table[CLOCK.name] = times.hour + times.minute / 60
    return tuple(items), table


def _line(x: np.ndarray, y: np.ndarray, numeric: np.ndarray, shrinkage: float) -> np.ndarray:
    """The slopes of a lightly shrunk regression on the `numeric` columns, and 0 for the others."""
    spread = x.std(axis=0)
    gain = np.divide(numeric, spread, out=np.zeros(len(spread)), where=spread > 1e-9)
    z = (x - x.mean(axis=0)) * gain
    return gain * solve_ridge(z.T @ z, z.T @ (y - y.mean()), 1 + shrinkage * len(z))


class _Tree:
    def __init__(self, x: np.ndarray, y: np.ndarray, items: tuple[Input, ...], setting: Setting) -> None:
        from sklearn.tree import DecisionTreeRegressor

        self.items, count = items, max(round(setting.span * len(x)), min(len(x), 60))
        x, y = x[-count:], y[-count:]
        numeric = np.array([setting.leaves != "flat" and item.kind != "calendar" for item in items])
        numeric &= [not item.levels for item in items]
        common = _line(x, y, numeric, 0.003)
        left = y - x @ common
        least = max(2, round(_LEAF_SHARE * len(x)), min(3 * int(numeric.sum()), len(x) // 3))
        self.splits: Any = DecisionTreeRegressor(
            max_depth=setting.depth,
            min_samples_leaf=least,
            min_impurity_decrease=5e-4 * float(y.var()) + 1e-12,
            random_state=0,
        ).fit(x, left if setting.leaves == "bends" else y)
        leaves = self.splits.apply(x)
        self.leaves = {}
        for leaf in np.unique(leaves):
            inside = x[leaves == leaf]
            slopes = common + _line(inside, left[leaves == leaf], numeric, _BENDING[setting.leaves])
            self.leaves[leaf] = (y[leaves == leaf].mean(), slopes, inside.mean(axis=0), inside.std(axis=0))

    def predict(self, x: np.ndarray) -> np.ndarray:
        leaves, found = self.splits.apply(x), np.empty(len(x))
        for leaf, (value, slopes, means, _) in self.leaves.items():
            found[leaves == leaf] = value + (x[leaves == leaf] - means) @ slopes
        return found

    def node(self, number: int = 0) -> Node:
        tree = self.splits.tree_
        share = tree.n_node_samples[number] / tree.n_node_samples[0]
        if number in self.leaves:
            value, slopes, means, spreads = self.leaves[number]
            order = [n for n in np.argsort(-np.abs(slopes * spreads)) if slopes[n]]
            return Node(
                float(value), share, line={self.items[n]: (slopes[n], means[n], spreads[n]) for n in order}
            )
        children = (self.node(tree.children_left[number]), self.node(tree.children_right[number]))
        value = sum(child.value * child.share for child in children) / share
        return Node(value, share, self.items[tree.feature[number]], float(tree.threshold[number]), children)


def _tuned(x: np.ndarray, y: np.ndarray, items: tuple[Input, ...], progress: Progress) -> Setting:
    """The simplest setting within 5% of the best, each fold being scored on the span that follows it."""
    cuts, errors = np.linspace(len(x) // 2, len(x), _FOLDS + 1).astype(int), []
    for number, setting in enumerate(_SETTINGS):
        progress(number / len(_SETTINGS), "Trying trees of several kinds")
        guesses = [
            _Tree(x[:start], y[:start], items, setting).predict(x[start:end]) for start, end in pairwise(cuts)
        ]
        errors.append(np.mean((np.concatenate(guesses) - y[cuts[0] :]) ** 2))
    return _SETTINGS[int(np.argmax(np.array(errors) <= 1.05 * min(errors) + 1e-3 * y.var() + 1e-12))]


@remembered
def surrogate(model: Explainable, /, *, progress: Progress = silent) -> Surrogate:
    progress(0, "Collecting the model's forecasts")
    rows = calm(model)
    if (count := len(rows) * model.width) < 12:
        raise SpotlensError(f"A tree cannot be learnt from {count} forecasts. Test a longer period.")
    items, table = quantities(model, rows)
    x, y = table.to_numpy(np.float32).astype(float), model.made(rows).ravel()
    cut = len(rows) * 3 // 4 * model.width
    tree = _Tree(x[:cut], y[:cut], items, _tuned(x[:cut], y[:cut], items, progress))
    misses = tree.predict(x[cut:]) - y[cut:]
    fidelity = 1 - np.mean(misses**2) / max(y[cut:].var(), 1e-9)
    return Surrogate(tree.node(), float(fidelity), np.abs(misses).mean(), len(misses))
