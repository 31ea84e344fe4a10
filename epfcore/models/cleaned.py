"""The price without its outliers, as each origin could have cleaned it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.features.cleaning import OutlierRule
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Setup
from epfcore.models.components import Component, Windows, few_steps_live, window_length

_LONGEST_OUTLIER = 3


@dataclass(frozen=True, eq=False)
class Cleaned(Component):
    """The price without outliers. A spike may last, so learners read and forecast the price too."""

    @property
    def beside(self) -> tuple[Source, ...]:
        return (self.gauge,)

    @property
    def gauge(self) -> Source:
        return self.windows.parent

    def target(self, history: History) -> np.ndarray:
        return self.gauge.target(history)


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
    kind = Cleaned if few_steps_live(now) else Component
    return kind("Cleaned price", source.unit, length, Windows(source, length, _Cleaning(rule)), (0,))
