"""What every decomposition offers.

A subclass's `_rows` splits a batch of series; `split` and the past-only `windows` come with it. A linear
method's `windows` is one matrix product, which is what makes past-only STL fast. Set `linear` to false for
any other.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np

from epfcore.errors import SpotlensError
from epfcore.market import Step
from epfcore.progress import Progress, silent

CHUNK = 200_000
"""Values decomposed at a time: few enough to stay in the processor's cache."""
LONGEST_OPERATOR = 3000


class Method(ABC):
    """A decomposition. Subclasses are frozen dataclasses that give `names`, `shortest` and `_rows`."""

    title: ClassVar[str]
    reversible: ClassVar[bool] = False
    """Whether a reversed series has the reversed components, which halves the work on an operator."""

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """The components, slowest first."""

    @property
    @abstractmethod
    def shortest(self) -> int:
        """The fewest values that it can split."""

    @abstractmethod
    def _rows(self, rows: np.ndarray, progress: Progress) -> np.ndarray:
        """Each row of [n, W] decomposed alone, as [K, n, W]."""

    @property
    def linear(self) -> bool:
        """Whether the components are a fixed linear function of the values."""
        return True

    def labels(self, step: Step) -> tuple[str, ...]:
        """The components in a trader's words, where the method knows their time scales."""
        return self.names

    def learn(self, values: np.ndarray, length: int) -> Self:
        """This method with whatever it learns fixed on training `values`, for windows of `length`."""
        return self

    def split(self, values: np.ndarray, progress: Progress = silent) -> np.ndarray:
        """The components [K, T] of a whole series. Each value depends on later ones too."""
        return self._rows(self._checked(values)[None], progress)[:, 0]

    def windows(self, windows: np.ndarray, last: int | None = None) -> np.ndarray:
        """The components [K, n, W] of each of n windows taken alone, or only their `last` steps."""
        windows = self._checked(windows)
        count, length = windows.shape
        kept = min(last or length, length)
        # For a handful of windows, building the operator would cost more than it saves.
        if self.linear and length <= min(8 * count, LONGEST_OPERATOR):
            return windows @ _operator(self, length, kept)
        return self._in_chunks(windows, kept)

    def _in_chunks(self, rows: np.ndarray, kept: int) -> np.ndarray:
        parts = np.empty((len(self.names), len(rows), kept))
        size = max(1, CHUNK // rows.shape[1])
        for start in range(0, len(rows), size):
            parts[:, start : start + size] = self._rows(rows[start : start + size], silent)[..., -kept:]
        return parts

    def _checked(self, values: np.ndarray) -> np.ndarray:
        values = np.ascontiguousarray(values, dtype=float)
        if values.shape[-1] < self.shortest:
            raise SpotlensError(
                f"{self.title} with these settings needs at least {self.shortest:,} values, and there are "
                f"{values.shape[-1]:,}. Give it more data, or choose a shorter period or fewer levels."
            )
        if not np.isfinite(values).all():
            raise SpotlensError(f"{self.title} cannot split a series with gaps. Fill them first.")
        return values


@lru_cache(maxsize=4)
def _operator(method: Method, length: int, kept: int) -> np.ndarray:
    """[K, length, kept]: row i of each matrix is that component's response to a 1 at step i."""
    if not method.reversible:
        return method._in_chunks(np.eye(length), kept)
    early = method._in_chunks(np.eye((length + 1) // 2, length), length)
    late = early[:, : length // 2][:, ::-1, ::-1]
    return np.concatenate([early[..., -kept:], late[..., -kept:]], axis=1)


@lru_cache(maxsize=64)
def fast_length(length: int) -> int:
    """The next length at which an FFT is quick. SciPy has this too, but takes half a second to import."""
    odd = [3**threes * 5**fives for threes in range(6) for fives in range(4)]
    return min(factor << (-(-length // factor) - 1).bit_length() for factor in odd)


def require(condition: bool, message: str) -> None:
    """Refuse a setting."""
    if not condition:
        raise SpotlensError(message)
