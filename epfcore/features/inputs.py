"""A model's inputs: named in a trader's words, and grouped."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

PAST_PRICES = "Past prices"
CALENDAR = "Calendar"


@dataclass(frozen=True)
class Input:
    """One thing that a model is told. It may be several numbers, such as yesterday's whole curve."""

    name: str
    group: str = field(compare=False)
    """`PAST_PRICES`, `CALENDAR`, or a driver's label."""
    unit: str = field(default="", compare=False)
    kind: Literal["price", "driver", "calendar"] = field(default="price", compare=False)
    lagged: bool = field(default=True, compare=False)
    """Whether it describes the past rather than the interval forecast."""
    steps_back: int | None = field(default=None, compare=False)
    """Its place in the sequence that a network reads: 1 is the latest step."""
    levels: tuple[str, ...] = field(default=(), compare=False)
    """For a category, the names of its values 0, 1, 2 and so on."""
    cycle: float = field(default=0, compare=False)
    """For a time of day or of year, the value at which it starts again."""
    measure: Literal["level", "change", "other"] = field(default="other", compare=False)
    """Whether it is a level or a difference of the series forecast, and so is scaled with it."""
    in_spike: float = field(default=np.inf, compare=False)
    """For a spread, the most multiples of it that a forecast may move while a spike lasts."""
    mixes: tuple[str, ...] = field(default=(), compare=False)
    """The labels of the drivers that it is drawn from, if its group is not the only one."""


def groups_read(items: Iterable[Input]) -> set[str]:
    """The groups of some inputs, and every driver that is mixed into them."""
    return {name for item in items for name in (item.group, *item.mixes)}


Blocks = dict[Input, np.ndarray]


@dataclass(frozen=True, eq=False)
class Inputs:
    """The inputs of many forecasts, as float32 arrays of (origins, leads, numbers).

    An input that all leads of an origin share has 1 on the middle axis. Explainers lay each interval out
    as an origin of its own with a single lead, so a fit must read the lead from `lead`, not from position.
    """

    blocks: Mapping[Input, np.ndarray]
    lead_input: Input
    """The input that says which interval of the horizon is meant."""

    def __len__(self) -> int:
        return len(self.blocks[self.lead_input])

    def __getitem__(self, item: Input) -> np.ndarray:
        return self.blocks[item]

    @property
    def lead(self) -> np.ndarray:
        """Each interval's place in its horizon, as (origins, leads)."""
        return np.rint(self.blocks[self.lead_input][..., 0]).astype(int)

    def _map(self, change: Callable[[np.ndarray], np.ndarray]) -> Inputs:
        return Inputs({item: change(block) for item, block in self.blocks.items()}, self.lead_input)

    def origins(self, rows: slice | np.ndarray) -> Inputs:
        return self._map(lambda block: block[rows])

    def intervals(self, rows: np.ndarray, leads: np.ndarray) -> Inputs:
        """The chosen intervals, each as an origin of its own."""
        return self._map(lambda block: block[rows, np.minimum(leads, block.shape[1] - 1)][:, None])

    def hourly(self, per_hour: int) -> Inputs:
        """One lead for each hour of a day, at its middle. The inputs must be level within the hour."""
        middles = self.blocks[self.lead_input][:, ::per_hour] + np.float32((per_hour - 1) / 2)
        return self._map(lambda block: block[:, ::per_hour]).plus({self.lead_input: middles})

    def plus(self, blocks: Mapping[Input, np.ndarray]) -> Inputs:
        return Inputs({**self.blocks, **blocks}, self.lead_input)

    def per_origin(self, items: Iterable[Input]) -> np.ndarray:
        """Inputs that all leads share, side by side: (origins, numbers)."""
        return np.concatenate([self.blocks[item][:, 0] for item in items], axis=1)

    def per_interval(self, items: Iterable[Input]) -> np.ndarray:
        """Inputs side by side for each interval: (origins, leads, numbers)."""
        shape = self.blocks[self.lead_input].shape[:2]
        blocks = [self.blocks[item] for item in items]
        return np.concatenate([np.broadcast_to(block, (*shape, block.shape[2])) for block in blocks], axis=2)

    @staticmethod
    def join(pieces: Sequence[Inputs]) -> Inputs:
        first = pieces[0]
        blocks = {item: np.concatenate([piece[item] for piece in pieces]) for item in first.blocks}
        return Inputs(blocks, first.lead_input)


def by_origin(values: np.ndarray) -> np.ndarray:
    """A block from (origins,) or (origins, numbers), shared by all leads."""
    return values.reshape(len(values), 1, -1).astype(np.float32)


def by_lead(values: np.ndarray) -> np.ndarray:
    """A block from (origins, leads) or (origins, leads, numbers)."""
    return values.reshape(*values.shape[:2], -1).astype(np.float32)
