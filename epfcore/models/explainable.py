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
    explainer swaps them as one, and reads or sets them through `values` and `with_value`.

    Here a row is one interval, and the inputs are the model's own. In `explain.by_driver.ByDriver` a row is a
    whole forecast of `width` intervals, and the inputs are the things in the user's file.
    """

    name: str
    unit: str
    inputs: tuple[Input, ...]
    sizes: tuple[int, ...]
    predict: Callable[[np.ndarray], np.ndarray]
    """From (rows, columns) to each row's mean forecast. Call it with large batches."""
    rows: np.ndarray
    """The forecasts to explain, oldest first."""
    times: pd.DatetimeIndex
    """Their intervals."""
    actual: np.ndarray
    """What the forecast of each of `times` aimed at: the price, or this part's component. NaN if unknown."""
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

    @property
    def width(self) -> int:
        """How many intervals a row stands for."""
        return 1

    @property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """For each of `times`, its row and its place in that row: an index into any (rows, width) array."""
        return np.arange(len(self.rows)), np.zeros(len(self.rows), int)

    @cached_property
    def outcomes(self) -> np.ndarray:
        """`actual` as (rows, width)."""
        found = np.full((len(self.rows), self.width), np.nan)
        found[self.cells] = self.actual
        return found

    def forecasts(self, rows: np.ndarray) -> np.ndarray:
        """(rows, width)."""
        return self.predict(rows)[:, None]

    def made(self, rows: np.ndarray) -> np.ndarray:
        """The `forecasts` of rows that nobody has changed, which may be at hand already."""
        return self.forecasts(rows)

    def readings(self, rows: np.ndarray, index: int) -> np.ndarray:
        """An input's value in each interval, as (rows, width)."""
        return rows[:, self.owner == index].mean(axis=1, dtype=float, keepdims=True)

    def reach(self, index: int) -> float:
        """How far an input may be moved from its own value before the row is no longer believable."""
        return np.inf

    def levels(self, rows: np.ndarray, index: int) -> np.ndarray:
        """One input's column of `values`."""
        return self.readings(rows, index)[:, 0]

    def alike(self, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        """For each row, the nearest thing to its other that may lend it inputs."""
        return others

    def table(self, rows: np.ndarray) -> pd.DataFrame:
        """All `readings`, with a line for each interval of each row."""
        return pd.DataFrame({item.name: self.readings(rows, n).ravel() for n, item in enumerate(self.inputs)})

    def values(self, rows: np.ndarray) -> pd.DataFrame:
        """One number for each input of each row; of a curve, its mean."""
        starts = np.cumsum((0, *self.sizes[:-1]))
        means = np.add.reduceat(rows.astype(float), starts, axis=1) / np.array(self.sizes)
        return pd.DataFrame(means, columns=[item.name for item in self.inputs])

    def with_value(self, rows: np.ndarray, index: int, value: float | np.ndarray) -> np.ndarray:
        """A copy of `rows` with one input set to `value`; a curve is shifted, and keeps its shape."""
        changed, columns = rows.copy(), self.owner == index
        block = rows[:, columns]
        changed[:, columns] = block - block.mean(axis=1, keepdims=True) + np.reshape(value, (-1, 1))
        return changed

    def with_values(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """`with_value` for every input at once, from (rows, inputs)."""
        return rows + (values - self.values(rows).to_numpy())[:, self.owner]

    def walk(self) -> dict[str, Explainable]:
        """All parts at every depth, under names such as "Trend / LightGBM"."""
        found: dict[str, Explainable] = {}
        for name, part in self.parts.items():
            found[name] = part
            found.update({f"{name} / {inner}": below for inner, below in part.walk().items()})
        return found
