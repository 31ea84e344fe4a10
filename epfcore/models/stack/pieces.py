"""Multi-seasonal STL at the periods that the spectrum shows, over a window of many cycles.

To save time and memory, a cycle of more than 700 steps is used only if it is the market's shortest usual one,
so 5-minute data gets no weekly cycle.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from epfcore.decompose import Mstl
from epfcore.decompose.method import LONGEST_OPERATOR
from epfcore.decompose.periods import CYCLES, suggest_periods
from epfcore.features.sources import Source
from epfcore.models.base import Setup
from epfcore.models.components import Component, Windows, window_length

_LONGEST = 2100
_FEW_WINDOWS = 2
_SPANS = {12: 21, 24: 19, 84: 17, 168: 9}
"""The seasonal windows of Beltrán et al., by the cycle's length in hours."""


@dataclass(frozen=True)
class Tails:
    """A decomposition of long windows of which only the `kept` latest values are ever read."""

    method: Mstl
    kept: int

    def split(self, values: np.ndarray) -> np.ndarray:
        return self.method.split(values)

    def windows(self, windows: np.ndarray, last: int = 0, numbers: slice = slice(None)) -> np.ndarray:
        last, (count, length) = last or self.kept, windows.shape
        if count <= _FEW_WINDOWS or length > LONGEST_OPERATOR:
            return self.method.windows(windows, last)[numbers]
        return windows @ _operator(self, length)[numbers, :, -last:]


@lru_cache(maxsize=2)
def _operator(tails: Tails, length: int) -> np.ndarray:
    return tails.method.windows(np.eye(length), tails.kept)


@dataclass(frozen=True, eq=False)
class Piece(Component):
    """The trend, a cycle or the remainder."""

    period: int
    """1 for the trend and the remainder."""

    @property
    def is_trend(self) -> bool:
        return self.numbers == (0,)


@dataclass(frozen=True)
class LongMstl:
    """In a short window the longest cycle would swallow most of each new day, so this takes up to eight."""

    method: Mstl

    def components(self, source: Source, setup: Setup) -> list[Piece]:
        longest, cycles = self.method.periods[-1], 8 if setup.now.horizon.day_ahead else 4
        length = max(window_length(setup, longest), min(cycles * longest, setup.known, _LONGEST))
        kept = min(length, max(window_length(setup), 2 * longest))
        windows = Windows(source, length, Tails(self.method, kept))
        named = zip(self.method.labels(setup.now.step), (1, *self.method.periods[::-1], 1), strict=True)
        return [
            Piece(name, source.unit, kept, windows, (k,), period) for k, (name, period) in enumerate(named)
        ]


def long_mstl(source: Source, setup: Setup) -> LongMstl:
    step = setup.now.step
    found = suggest_periods(source.series(setup.now), step, most=8)
    usable = [period for period in found if CYCLES * period <= _LONGEST or period == step.seasons[0]]
    strongest = suggest_periods(source.series(setup.now), step, most=4 + len(found) - len(usable))
    periods = tuple(period for period in strongest if period in usable)[-4:] or step.seasons[:1]
    hours = {period: round(24 * period * step.days, 3) for period in periods}
    spans = tuple((period, span) for period in periods for h, span in _SPANS.items() if hours[period] == h)
    return LongMstl(Mstl(periods, spans))
