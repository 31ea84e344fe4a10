"""The one interface through which every model is explained."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epfcore.features.inputs import Input


@dataclass(frozen=True)
class Trees:
    """For a model that is exactly `rows[:, anchor] + scale * estimator.predict(rows[:, columns])`."""

    estimator: Any
    columns: np.ndarray
    scale: float
    anchor: int


@dataclass(frozen=True, eq=False)
class Explainable:
    """A fitted model, or a part of one, as a function from rows of inputs to a price.

    A row is a flat vector. Each input owns `sizes[i]` adjacent columns of it, which move together: an
    explainer swaps them as one, and reads or sets them through their mean.
    """

    name: str
    unit: str
    inputs: tuple[Input, ...]
    sizes: tuple[int, ...]
    predict: Callable[[np.ndarray], np.ndarray]
    """From (rows, columns) to (rows,). Call it with large batches."""
    rows: np.ndarray
    """The forecasts to explain, oldest first."""
    times: pd.DatetimeIndex
    actual: np.ndarray
    """What each row's forecast aimed at: the price, or this part's component of it. NaN where unknown."""
    background: np.ndarray
    """A sample of the rows that the fit was trained on, oldest first."""
    lead: int | None = None
    """Which input is the place in the horizon, where the horizon has several intervals."""
    parts: Mapping[str, Explainable] = field(default_factory=dict)
    """Components, members and stack levels, each with the inputs that it uses."""
    trees: Trees | None = None
    cost: float = 15.0
    """Rough microseconds to predict a row. It is a fixed figure, so that explanations repeat."""

    @cached_property
    def owner(self) -> np.ndarray:
        """For each column, the index of its input."""
        return np.repeat(np.arange(len(self.inputs)), self.sizes)

    def values(self, rows: np.ndarray) -> pd.DataFrame:
        """One number for each input of each row."""
        starts = np.cumsum((0, *self.sizes[:-1]))
        means = np.add.reduceat(rows.astype(float), starts, axis=1) / np.array(self.sizes)
        return pd.DataFrame(means, columns=[item.name for item in self.inputs])

    def with_value(self, rows: np.ndarray, index: int, value: float | np.ndarray) -> np.ndarray:
        """A copy of `rows` with one input set to `value`; a curve is shifted, and keeps its shape."""
        changed, columns = rows.copy(), self.owner == index
        block = rows[:, columns]
        changed[:, columns] = block - block.mean(axis=1, keepdims=True) + np.reshape(value, (-1, 1))
        return changed

    def walk(self) -> dict[str, Explainable]:
        """All parts at every depth, under names such as "Trend / LightGBM"."""
        found: dict[str, Explainable] = {}
        for name, part in self.parts.items():
            found[name] = part
            found.update({f"{name} / {inner}": below for inner, below in part.walk().items()})
        return found
