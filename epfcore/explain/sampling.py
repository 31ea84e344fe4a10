"""How much a method may sample, and when it has sampled enough."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from epfcore.explain.memory import remembered
from epfcore.market.spikes import no_spike
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress

T = TypeVar("T")
BATCH, _ENOUGH = 8192, 500
SPEED = 1e6
"""How much of a model's `cost` a second pays for."""
_FEW_ROWS, _FEW_DAYS = 200, 40


def affordable(model: Explainable, seconds: float, each: float, least: int, most: int) -> int:
    """How many samples of `each` predictions fit in about `seconds`.

    It goes by the model's stated cost and never by the clock, so that results repeat on any machine.
    """
    return int(np.clip(seconds * SPEED / model.cost // max(each, 1), least, most))


def enough(model: Explainable, rows_each: int = 1) -> int:
    """How many samples, of so many rows each, give a view of the whole model enough forecasts."""
    return -(-_ENOUGH // (model.width * rows_each))


def sample_size(model: Explainable, seconds: float, each: float, least: int, most: int) -> int:
    """Like `affordable` for rows, but it takes up to twice as long where that gives `enough` of them."""
    stretched = min(enough(model), affordable(model, 2 * seconds, each, least, most))
    return max(affordable(model, seconds, each, least, most), stretched)


def population(model: Explainable) -> np.ndarray:
    """The rows to study, oldest first. Too few forecasts are helped out by the rows trained on."""
    enough = len(model.rows) >= max(_FEW_ROWS // model.width, _FEW_DAYS)
    return model.rows if enough else np.concatenate([model.background, model.rows])


@remembered
def calm(model: Explainable, /) -> np.ndarray:
    """The `population` without the rare forecasts of a spike, one of which would move any average."""
    rows = population(model)
    return rows[no_spike(model.made(rows).mean(axis=1))]


def donors(model: Explainable, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each row, a `calm` one drawn at random to lend it inputs."""
    pool = calm(model)
    drawn = pool[rng.integers(len(pool), size=len(rows))]
    found = model.alike(rows, drawn)
    if found is not drawn:  # a stand-in may be a spike; then the row keeps its own
        usual, made = (model.made(some).mean(axis=1) for some in (pool, found))
        found = np.where(((made < usual.min()) | (made > usual.max()))[:, None], rows, found)
    return found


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
    path: tuple[tuple[int, float], ...] = ()
    """Sample sizes, each with the total's relative change since half that size."""


def until_stable(
    estimate: Callable[[int], T],
    totals: Callable[[T], np.ndarray | float],
    most: int,
    threshold: float,
    least: int = 0,
) -> tuple[T, Convergence]:
    """Double the sample until the estimate's totals stay within `threshold`, or `most` is reached.

    This is the rule of Beltrán et al. (2022), with "stay" read as two doublings in a row. It does not
    stop before `least`.
    """
    seen: dict[int, np.ndarray] = {}

    def path() -> tuple[tuple[int, float], ...]:
        floor = max(1e-3 * float(np.abs(seen[max(seen)]).max()), 1e-9)
        return tuple(
            (later, float(np.max(np.abs(seen[later] - seen[earlier]) / np.maximum(seen[earlier], floor))))
            for earlier, later in pairwise(sorted(seen))
        )

    for count in sorted({-(-most // share) for share in (8, 4, 2, 1)}):
        result = estimate(count)
        seen[count] = np.asarray(totals(result))
        change = max((change for _, change in path()[-2:]), default=0.0)
        if (met := len(seen) >= 3 and change < threshold) and count >= least:
            break
    while (smaller := -(-min(seen) // 2)) > 1:  # costs no new sample, and shows the way that it settled
        seen[smaller] = np.asarray(totals(estimate(smaller)))
    return result, Convergence(met, count, change, threshold, path())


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
