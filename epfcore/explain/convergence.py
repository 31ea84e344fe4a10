"""How an estimate settled as its sample grew."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from epfcore.explain.sampling import Convergence, until_stable

T = TypeVar("T")


@dataclass(frozen=True)
class Traced(Convergence):
    path: tuple[tuple[int, float], ...]
    """Sample sizes, each with the total's relative change since half that size."""


def traced(
    estimate: Callable[[int], T], totals: Callable[[T], np.ndarray | float], most: int, threshold: float
) -> tuple[T, Traced]:
    """`until_stable`, for an estimate that is cheap to make again from the first of its samples."""
    seen: dict[int, np.ndarray] = {}

    def noted(count: int) -> T:
        result = estimate(count)
        seen[count] = np.asarray(totals(result))
        return result

    result, stop = until_stable(noted, totals, most, threshold)
    while min(seen) > 2:
        noted(-(-min(seen) // 2))
    floor = max(1e-3 * float(np.abs(seen[stop.samples]).max()), 1e-9)
    path = tuple(
        (later, float(np.max(np.abs(seen[later] - seen[earlier]) / np.maximum(seen[earlier], floor))))
        for earlier, later in pairwise(sorted(seen))
    )
    return result, Traced(**asdict(stop), path=path)
