"""From named inputs to the standardised columns that the learners read, and back to prices."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from epfcore.features.calendar import CLOCK, WEEKDAY
from epfcore.features.inputs import PAST_PRICES, Input, Inputs
from epfcore.models.base import Fit, Tables
from epfcore.models.scaling import Scaling, Standard

OTHERS = Input("The other components' forecast", PAST_PRICES)
LEFT_LEVEL = Input("The price's level less the other components' forecast", PAST_PRICES)
"""These two are handed to the last component when it is to take up the others' errors."""


@dataclass(frozen=True)
class Column:
    item: Input
    form: Literal["plain", "sine", "cosine", "flag", "left over"] = "plain"
    span: tuple[float, float] = (0, 0)
    """For a flag, the values from which and before which it is set."""
    note: str = ""

    @property
    def name(self) -> str:
        return f"{self.item.name} ({self.note})" if self.note else self.item.name

    def values(self, inputs: Inputs, scaling: Scaling) -> np.ndarray:
        block = inputs[self.item]
        if self.form == "left over":
            return scaling.down(inputs, block - inputs[OTHERS])
        if self.form == "flag":
            return (block >= self.span[0]) & (block < self.span[1])
        if self.form in ("sine", "cosine"):
            angle = 2 * np.pi * block / (self.item.cycle or len(self.item.levels))
            return np.sin(angle) if self.form == "sine" else np.cos(angle)
        return scaling.block(inputs, self.item)


def columns_of(items: Iterable[Input]) -> Iterator[Column]:
    """A column for each input. A time factor also gets its place on a circle, and the usual flags."""
    for item in items:
        yield Column(item)
        if item.cycle or (len(item.levels) > 2 and item.name != "How far ahead"):
            yield Column(item, "sine", note="sine")
            yield Column(item, "cosine", note="cosine")
        if item == WEEKDAY:
            for note, span in {"weekend": (4.5, 7), "Sunday": (5.5, 7), "Monday": (-1, 0.5)}.items():
                yield Column(item, "flag", span, note)
        if item == CLOCK:
            yield Column(item, "flag", (item.cycle / 2, item.cycle), "after noon")


@dataclass(frozen=True, eq=False)
class Table:
    columns: tuple[Column, ...]
    scaling: Scaling
    standard: Standard | None = None
    centre: float = 0.0
    unit: float = 1.0
    """Scaled targets are centred, and divided by this to make their mean size 1."""

    @classmethod
    def learn(cls, columns: Sequence[Column], scaling: Scaling, inputs: Inputs, target: np.ndarray) -> Table:
        plain = cls(tuple(columns), scaling)
        z = plain.down(inputs, target)
        centre = float(np.median(z))
        unit = float(np.abs(z - centre).mean()) or 1.0
        return replace(plain, standard=Standard.learn(plain(inputs)), centre=centre, unit=unit)

    @property
    def uses(self) -> tuple[Input, ...]:
        others = [OTHERS for column in self.columns if column.form == "left over"]
        return tuple(dict.fromkeys([*self.scaling.uses, *(column.item for column in self.columns), *others]))

    def __call__(self, inputs: Inputs) -> np.ndarray:
        matrix = np.empty((len(self.columns), *inputs.lead.shape), np.float32)
        for number, column in enumerate(self.columns):
            matrix[number] = column.values(inputs, self.scaling)[..., 0]
        rows = np.ascontiguousarray(matrix.reshape(len(matrix), -1).T)
        return rows if self.standard is None else self.standard(rows)

    def down(self, inputs: Inputs, target: np.ndarray) -> np.ndarray:
        return (self.scaling.down(inputs, target[..., None]).ravel() - self.centre) / self.unit

    def up(self, inputs: Inputs, y: np.ndarray) -> np.ndarray:
        return self.scaling.up(inputs, self.centre + self.unit * y.reshape(inputs.lead.shape).astype(float))


@dataclass(eq=False)
class TableFit(Fit):
    target: str
    table: Table
    estimator: Any
    shown: Tables = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.uses = self.table.uses

    def predict(self, inputs: Inputs) -> np.ndarray:
        return self.table.up(inputs, self.estimator.predict(self.table(inputs)))

    @property
    def cost(self) -> float:
        return 1.0 + len(self.table.columns) / 20

    def tables(self) -> Tables:
        return self.shown
