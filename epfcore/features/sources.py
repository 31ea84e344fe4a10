"""The series that inputs are drawn from: the price, a driver, or something made of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epfcore.features.inputs import PAST_PRICES, Input
from epfcore.market import PRICE, History


@dataclass(frozen=True, eq=False)
class Source(ABC):
    """A series as each origin saw it."""

    name: str
    unit: str
    reach: int
    """How many steps back it may be read."""

    @abstractmethod
    def take(self, history: History, offsets: np.ndarray) -> np.ndarray:
        """Values at `offsets`, (k,) or (origins, k), from each origin: -1 is the last known interval."""

    @abstractmethod
    def series(self, history: History) -> np.ndarray:
        """All of it that is known at the first origin, for learning what stays fixed."""

    @abstractmethod
    def whole(self, history: History) -> np.ndarray:
        """All of it, the future included, by track position. Only as published."""

    @property
    def beside(self) -> tuple[Source, ...]:
        """The series that a learner reads alongside this one, the price first."""
        return ()

    @property
    def gauge(self) -> Source:
        """The series whose recent moves say how far this one may move in the next few steps."""
        return self

    def recent(self, history: History, length: int) -> np.ndarray:
        return self.take(history, np.arange(-length, 0))

    def target(self, history: History) -> np.ndarray:
        """How each horizon turned out, as seen from its end."""
        return self.recent(history.outcome(), history.width)

    def input(self, aspect: str, **traits: Any) -> Input:
        """An input drawn from this series, such as "Price, same hour yesterday"."""
        return replace(Input(f"{self.name}, {aspect}", PAST_PRICES, self.unit, measure="level"), **traits)


@dataclass(frozen=True, eq=False)
class Price(Source):
    @classmethod
    def of(cls, now: History) -> Price:
        """Lags may span a third of the history, which leaves the rest to train on."""
        return cls("Price", now.unit(), max(1, len(now.series()) // 3))

    def take(self, history: History, offsets: np.ndarray) -> np.ndarray:
        return history.take(PRICE, offsets)

    def series(self, history: History) -> np.ndarray:
        return history.series()

    def whole(self, history: History) -> np.ndarray:
        return history.whole()


@dataclass(frozen=True, eq=False)
class Driver(Source):
    column: str
    ahead: bool
    typical: float
    """Stands in where the driver's record has not begun."""
    observed: bool = False
    """Whether a live forecast knows it only once it is past. As published, it is `ahead` all the same."""

    @property
    def drivers(self) -> tuple[Driver, ...]:
        """The market's drivers that it is made of."""
        return (self,)

    def take(self, history: History, offsets: np.ndarray) -> np.ndarray:
        return np.nan_to_num(history.take(self.column, offsets), nan=self.typical)

    def series(self, history: History) -> np.ndarray:
        return np.nan_to_num(history.series(self.column), nan=self.typical)

    def whole(self, history: History) -> np.ndarray:
        return history.whole(self.column)

    def coming(self, history: History) -> np.ndarray:
        """Its values over each horizon; only for a driver that is known ahead."""
        return self.take(history, np.arange(history.width))

    def input(self, aspect: str, **traits: Any) -> Input:
        name = f"{self.name}, {aspect}" if aspect else self.name
        plain = Input(name, self.name, self.unit, "driver", lagged=False)
        return replace(replace(plain, **traits), measure="other")
