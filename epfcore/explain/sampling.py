"""How much a method may sample, and when it has sampled enough."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from epfcore.models.explainable import Explainable
from epfcore.progress import Progress

T = TypeVar("T")
BATCH = 8192
SPEED = 1e6
"""How much of a model's `cost` a second pays for."""
_FEW_ROWS = 200


def affordable(model: Explainable, seconds: float, each: float, least: int, most: int) -> int:
    """How many samples of `each` predictions fit in about `seconds`.

    It goes by the model's stated cost and never by the clock, so that results repeat on any machine.
    """
    return int(np.clip(seconds * SPEED / model.cost // max(each, 1), least, most))


def population(model: Explainable) -> np.ndarray:
    """The rows to study, oldest first. Too few forecasts are helped out by the rows trained on."""
    return model.rows if len(model.rows) >= _FEW_ROWS else np.concatenate([model.background, model.rows])


def some(rows: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` of the rows, in a random order that is the same each time."""
    return rows[np.random.default_rng(0).permutation(len(rows))[:count]]


def groups(model: Explainable) -> dict[str, np.ndarray]:
    """The indices of each group's inputs."""
    names = np.array([item.group for item in model.inputs], dtype=object)
    return {name: np.flatnonzero(names == name) for name in dict.fromkeys(names)}


@dataclass(frozen=True)
class Convergence:
    """Why sampling stopped."""

    met: bool
    """Whether by the rule; if not, the budget was spent."""
    samples: int
    change: float
    """The larger relative change of the total over the last two doublings of the sample."""
    threshold: float


def until_stable(
    estimate: Callable[[int], T], totals: Callable[[T], np.ndarray | float], most: int, threshold: float
) -> tuple[T, Convergence]:
    """Double the sample until the estimate's totals stay within `threshold`, or `most` is reached.

    This is the rule of Beltrán et al. (2022), with "stay" read as two doublings in a row.
    """
    seen: list[np.ndarray] = []
    for count in sorted({-(-most // share) for share in (8, 4, 2, 1)}):
        result = estimate(count)
        seen.append(np.asarray(totals(result)))
        last = np.array(seen[-3:])
        floor = max(1e-3 * float(np.abs(last).max()), 1e-9)
        change = float(np.max(np.abs(np.diff(last, axis=0)) / np.maximum(last[:-1], floor), initial=0))
        if met := len(seen) >= 3 and change < threshold:
            break
    return result, Convergence(met, count, change, threshold)


class Draws:
    """Samples made only when they are needed, in batches large enough for a model to be fast."""

    def __init__(
        self, draw: Callable[[np.ndarray], np.ndarray], most: int, each: int, progress: Progress, doing: str
    ) -> None:
        """`draw` makes the samples with the given numbers; each takes `each` predictions."""
        self._draw, self._most, self._progress, self._doing = draw, most, progress, doing
        self._size = max(1, min(BATCH // max(each, 1), -(-most // 2)))
        self._made: list[np.ndarray] = []

    def first(self, count: int) -> np.ndarray:
        while (done := sum(map(len, self._made))) < count:
            self._progress(done / self._most, self._doing)
            self._made.append(self._draw(np.arange(done, min(done + self._size, self._most))))
        return np.concatenate(self._made)[:count]
