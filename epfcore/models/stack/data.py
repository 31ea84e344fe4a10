"""The rows that a learner is given."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

_WILD = 5.0


@dataclass(frozen=True, eq=False)
class Data:
    """Standardised columns, and a target whose mean size is about 1. Oldest first."""

    x: np.ndarray
    y: np.ndarray
    seed: int = 0
    size: float = 1.0
    """See `Budget.size`."""
    clump: int = 1
    """How many neighbouring rows err so much alike that they count as one."""

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: slice | np.ndarray) -> Data:
        return replace(self, x=self.x[rows], y=self.y[rows])

    def columns(self, chosen: np.ndarray) -> Data:
        return replace(self, x=np.ascontiguousarray(self.x[:, chosen]))

    def at_most(self, count: float) -> Data:
        if len(self) <= count:
            return self
        rows = np.sort(np.random.default_rng(self.seed).choice(len(self), int(count), replace=False))
        return replace(self[rows], clump=max(1, round(self.clump * count / len(self))))

    def tamed(self) -> Data:
        """With extreme targets pulled in, so that least squares aims near the median, as the scores ask."""
        return replace(self, y=np.clip(self.y, -_WILD, _WILD))

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.size))

    def error(self, forecast: np.ndarray) -> float:
        return float(np.abs(self.y - forecast).mean())
