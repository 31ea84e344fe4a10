"""The price cleaned or taken apart, as each origin could have done it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from epfcore.features.cleaning import OutlierRule
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Sample, Setup
from epfcore.models.combiners import Group, Weighted

_LONGEST_OUTLIER = 3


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
    """One of several components that add up to their parent."""

    def target(self, history: History) -> np.ndarray:
        """A later window revises where each piece stood at the origin.

        The revisions cancel in the sum, and a few steps ahead they drown the moves, so they are left out.
        """
        target = super().target(history)
        if history.horizon.day_ahead:
            return target
        return target + self.recent(history, 1) - self.take(history.outcome(), np.array([-history.width - 1]))


@dataclass(frozen=True)
class Decomposition:
    """A method from `epfcore.decompose`, its window, and which of its components are forecast as one."""

    method: Any
    length: int
    groups: Mapping[str, tuple[int, ...]] | None = None

    def components(self, source: Source, setup: Setup) -> list[Component]:
        known = source.whole(setup.now) if setup.now.as_published else source.series(setup.now)
        method = self.method.learn(known, self.length)
        windows = Windows(source, self.length, method)
        groups = self.groups or {name: (number,) for number, name in enumerate(method.names)}
        return [Piece(name, source.unit, self.length, windows, numbers) for name, numbers in groups.items()]


@dataclass(frozen=True)
class _Cleaning:
    rule: OutlierRule

    def split(self, values: np.ndarray) -> np.ndarray:
        return self.rule.clean(values[None], _LONGEST_OUTLIER)

    def windows(self, windows: np.ndarray) -> np.ndarray:
        return self.rule.clean(windows, _LONGEST_OUTLIER)[None]


def without_outliers(source: Source, setup: Setup) -> Source:
    """The price with the values that the local outlier factor rejects bridged by straight lines."""
    now = setup.now
    rule = OutlierRule.learn(source.whole(now) if now.as_published else source.series(now))
    length = max(window_length(setup), min(source.reach, 4 * now.step.seasons[-1] * now.horizon.day_ahead))
    return Component("Cleaned price", source.unit, length, Windows(source, length, _Cleaning(rule)), (0,))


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
