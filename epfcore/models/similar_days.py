"""Finding the past days that were most like a given one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

SIMILAR = 30
_PAIRS = 4096


def frechet(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The discrete Frechet distance between curves on the last axis, for many pairs at once."""
    first, second = (np.ascontiguousarray(np.moveaxis(curves, -1, 0)) for curves in (first, second))
    reach = np.maximum.accumulate(np.abs(first[0] - second))
    for point in first[1:]:
        gaps = np.abs(point - second)
        above = np.minimum(reach[1:], reach[:-1])
        reach[0] = np.maximum(reach[0], gaps[0])
        for column in range(1, len(second)):
            reach[column] = np.maximum(np.minimum(above[column - 1], reach[column - 1]), gaps[column])
    return reach[-1]


@dataclass(frozen=True, eq=False)
class Days:
    """Forecast origins, oldest first, with what was known of each."""

    day: np.ndarray
    """Days since 1970."""
    phase: np.ndarray
    """The place in the main cycle. Only origins at the same place are compared."""
    curves: np.ndarray
    """(origins, features, points), each feature standardised."""

    def most_like(self, targets: Days, pool: int) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each target, the most similar rows among the latest `pool` before it, and their similarities.

        A similarity is the product, over the features, of 1 / (1 + Frechet distance).
        """
        alike = {phase: np.flatnonzero(self.phase == phase) for phase in np.unique(targets.phase)}
        earlier = [
            alike[phase][self.day[alike[phase]] < day][-pool:]
            for day, phase in zip(targets.day, targets.phase, strict=True)
        ]
        counts = [len(rows) for rows in earlier]
        past, own = np.concatenate(earlier), np.repeat(np.arange(len(earlier)), counts)
        scores = np.empty(len(past))
        for start in range(0, len(past), _PAIRS):
            pairs = slice(start, start + _PAIRS)
            scores[pairs] = (1 / (1 + frechet(self.curves[past[pairs]], targets.curves[own[pairs]]))).prod(
                axis=1
            )
        found = []
        for rows, score in zip(earlier, np.split(scores, np.cumsum(counts)[:-1]), strict=True):
            best = np.argsort(-score, kind="stable")[:SIMILAR]
            found.append((rows[best], score[best]))
        return found
