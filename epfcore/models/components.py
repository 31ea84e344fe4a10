"""The price taken apart, as each origin could have done it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Sample, Setup
from epfcore.models.combiners import Group, Weighted


class Windows:
    """A transform of the `length` values before each origin, into (series, origins, length).

    As published, the whole series is transformed once instead, which lets later prices into earlier values.
    """

    def __init__(self, parent: Source, length: int, transform: Any) -> None:
        self.parent, self.length, self.transform = parent, length, transform
        self._recent: list[tuple[Any, bytes, np.ndarray]] = []

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_recent": []}

    def _remembered(self, history: History, key: bytes, compute: Callable[[], np.ndarray]) -> np.ndarray:
        """Many inputs read the same windows, as do the targets of each component."""
        for owner, known, value in self._recent:
            if owner is history.identity and known == key:
                return value
        value = compute()
        self._recent = [*self._recent[-1:], (history.identity, key, value)]
        return value

    def whole(self, history: History) -> np.ndarray:
        return self._remembered(history, b"", lambda: self.transform.split(self.parent.whole(history)))

    def shares(self, history: History) -> np.ndarray:
        """(series, origins, leads): each series over the horizon, less what a still price would give."""

        def compute() -> np.ndarray:
            width, known = history.width, self.parent.recent(history, self.length - history.width)
            moved, stayed = (
                self.transform.windows(np.hstack([known, coming]), width)
                for coming in (self.parent.target(history), known[:, -1:].repeat(width, axis=1))
            )
            return moved - stayed

        return self._remembered(history, b"shares" + history.origins.tobytes(), compute)

    def take(self, history: History, number: int, offsets: np.ndarray) -> np.ndarray:
        if history.as_published:
            whole = self.whole(history)[number]
            return whole[np.minimum(history.positions(offsets), len(whole) - 1)]
        windows = self._remembered(
            history,
            history.origins.tobytes(),
            lambda: self.transform.windows(self.parent.recent(history, self.length)),
        )
        if offsets.max() >= 0:
            raise IndexError("A window ends at its origin.")
        columns = np.broadcast_to(
            np.maximum(offsets + windows.shape[-1], 0), (len(history), offsets.shape[-1])
        )
        return np.take_along_axis(windows[number], columns, axis=1)


@dataclass(frozen=True, eq=False)
class Component(Source):
    """The sum of some of the series that a transform of the price gives."""

    windows: Windows
    numbers: tuple[int, ...]

    def take(self, history: History, offsets: np.ndarray) -> np.ndarray:
        return np.sum([self.windows.take(history, number, offsets) for number in self.numbers], axis=0)

    def series(self, history: History) -> np.ndarray:
        split = self.windows.transform.split(self.windows.parent.series(history))
        return split[list(self.numbers)].sum(axis=0)

    def whole(self, history: History) -> np.ndarray:
        return self.windows.whole(history)[list(self.numbers)].sum(axis=0)


@dataclass(frozen=True, eq=False)
class Piece(Component):
    """One of several components that add up to the price. It is read beside that and the others."""

    others: tuple[Component, ...]

    @property
    def beside(self) -> tuple[Source, ...]:
        return (self.gauge, *self.others)

    @property
    def gauge(self) -> Source:
        return self.windows.parent.gauge

    def target(self, history: History) -> np.ndarray:
        """Its last value, and its share of the price's move.

        A later window moves every piece even if the price stands still. Those moves cancel in the sum, but
        their forecasts would not, so they are left out.
        """
        return self.recent(history, 1) + self.windows.shares(history)[list(self.numbers)].sum(axis=0)


@dataclass(frozen=True, eq=False)
class WithBands(Source):
    """A series to be forecast whole, by a learner that also reads its components."""

    parent: Source
    bands: tuple[Component, ...]

    @property
    def beside(self) -> tuple[Source, ...]:
        return (*self.parent.beside, *self.bands)

    @property
    def gauge(self) -> Source:
        return self.parent.gauge

    def take(self, history: History, offsets: np.ndarray) -> np.ndarray:
        return self.parent.take(history, offsets)

    def series(self, history: History) -> np.ndarray:
        return self.parent.series(history)

    def whole(self, history: History) -> np.ndarray:
        return self.parent.whole(history)

    def target(self, history: History) -> np.ndarray:
        return self.parent.target(history)


def few_steps_live(now: History) -> bool:
    """Where a component needs the price beside it. Day-ahead that gains nothing, and no paper does it."""
    return not (now.as_published or now.horizon.day_ahead)


@dataclass(frozen=True)
class Decomposition:
    """A method from `epfcore.decompose`, its window, and which of its components are forecast as one."""

    method: Any
    length: int
    groups: Mapping[str, tuple[int, ...]] | None = None
    as_inputs: bool = False
    """Whether the components are only read, by one learner of the whole series."""

    def components(self, source: Source, setup: Setup) -> Sequence[Source]:
        known = source.whole(setup.now) if setup.now.as_published else source.series(setup.now)
        method = self.method.learn(known, self.length)
        windows = Windows(source, self.length, method)
        groups = self.groups or {name: (number,) for number, name in enumerate(method.names)}
        plain = [Component(name, source.unit, self.length, windows, own) for name, own in groups.items()]
        if self.as_inputs:
            return [WithBands(source.name, source.unit, source.reach, source, tuple(plain))]
        if not few_steps_live(setup.now):
            return plain
        return [
            Piece(own.name, own.unit, own.reach, windows, own.numbers, (*plain[:at], *plain[at + 1 :]))
            for at, own in enumerate(plain)
        ]


def window_length(setup: Setup, period: int = 1) -> int:
    """The window to decompose: long enough for the usual lags, and for over two of its longest `period`."""
    step, width = setup.now.step, setup.now.width
    if setup.now.horizon.day_ahead:
        usual = (14 if step.per_day <= 96 else 8) * step.per_day
    elif step.intraday:
        usual = (14 if step.per_day <= 24 else 2) * step.per_day
    else:
        usual = 4 * step.seasons[0]
    return max(
        min(usual, setup.known), 2 * period + step.seasons[0] * (period > step.seasons[0]) + 1, 2 * width
    )


class Sum(Group):
    """A model for each component; their forecasts add up to the price's."""

    def fit(self, sample: Sample, previous: Weighted | None) -> Weighted:
        return Weighted(self.source.name, self.updated(sample, previous), np.ones(len(self.members)))
