"""Forward folds that never split a day."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from epfcore.market import History

_FEWEST_DAYS = 8


@dataclass(frozen=True)
class Days:
    length: int
    midnight: int
    """The track position of some day's start."""
    width: int

    @classmethod
    def of(cls, now: History) -> Days:
        start, step = now.times()[0], now.step
        since = (60 * start.hour + start.minute) // step.minutes if step.intraday else 0
        return cls(step.per_day, int(now.origins[0]) - since, now.width)

    def label(self, origins: np.ndarray) -> np.ndarray:
        """Each origin's day, counted from 0. Where there are too few days, each origin stands for one."""
        days = np.unique((origins - self.midnight) // self.length, return_inverse=True)[1]
        return days if days.max() + 1 >= _FEWEST_DAYS else np.unique(origins, return_inverse=True)[1]

    def folds(self, origins: np.ndarray, count: int, start: float = 0.4) -> list[tuple[slice, slice]]:
        """Rows to train on and rows to forecast, for up to `count` folds after the first `start` of days.

        Training horizons end before their fold begins, unless that would cost most of the training rows.
        """
        days = self.label(origins)
        edges = np.linspace(max(1, start * (days[-1] + 1)), days[-1] + 1, count + 1).astype(int)
        cuts = np.unique(np.searchsorted(days, edges)).tolist()
        found = []
        for cut, end in pairwise(cuts):
            ended = int(np.searchsorted(origins, origins[cut] - self.width, side="right"))
            found.append((slice(ended if 2 * ended > cut else cut), slice(cut, end)))
        return found
