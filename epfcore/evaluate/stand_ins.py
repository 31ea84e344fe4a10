"""Values for a driver that did not come, and the same for earlier days, had it failed then."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from epfcore.market import Timeline
from epfcore.ridge import solve_ridge

TRIALS = 56
"""So many of the latest days are kept to measure what a stand-in costs. Older ones choose it."""
_LESSONS, _USUAL_DAYS, _GAP_DAYS, _MOST_CLUES, _SHRINK = 365, 28, 7, 12, 8.0
KINDS = {
    "last": "its latest values for the same time",
    "season": "its values of {season} before",
    "usual": "its usual values",
    "estimate": "an estimate from its recent values and the drivers that came",
}


@dataclass(frozen=True, eq=False)
class Occasions:
    """A forecast that is to be made, and earlier ones at the same time of day, in steps before it."""

    line: Timeline
    missed: int = 0
    """Days before it whose prices did not come, and which `line` has only placeholders for."""

    @property
    def day(self) -> int:
        return self.line.market.step.per_day

    @property
    def reach(self) -> int:
        """How much of the horizon a driver is expected for."""
        return self.day if self.line.horizon.day_ahead else self.line.width

    @cached_property
    def _earlier(self) -> np.ndarray:
        first = (self.missed + -(-self.line.width // self.day)) * self.day
        oldest = self.line.next_origin - int(self.line.place[0]) - 2 * self.day
        return np.arange(first, oldest, self.day)[: TRIALS + _LESSONS]

    @property
    def trials(self) -> np.ndarray:
        return self._earlier[: min(TRIALS, len(self._earlier) // 2)]

    @property
    def lessons(self) -> np.ndarray:
        return self._earlier[len(self.trials) :]

    def gap(self, column: str) -> np.ndarray:
        """The offsets, over the last week and the horizon, at which a driver is due and missing."""
        line = self.line
        offsets = np.arange(-_GAP_DAYS * self.day, self.reach * (column in line.market.known_ahead))
        offsets = offsets[np.isin(line.next_origin + offsets, line.place)]
        return offsets[np.isnan(line.values[column].to_numpy(float)[line.next_origin + offsets])]

    def can_stand_in(self, column: str) -> bool:
        """Not for a driver that has been gone for a week, nor without days to try it on."""
        recent = self.line.values[column].iloc[: self.line.next_origin].iloc[-_GAP_DAYS * self.day :]
        return bool(recent.notna().any()) and len(self.trials) >= 3


@dataclass(frozen=True, eq=False)
class StandIn:
    column: str
    kind: str
    offsets: np.ndarray
    now: np.ndarray
    trials: np.ndarray
    """(trials, offsets): what would have stood in on each of the `Occasions.trials`."""

    def values(self, line: Timeline) -> pd.Series:
        """By the time of each real interval."""
        by_place = pd.Series(self.now, line.next_origin + self.offsets)
        return pd.Series(by_place.reindex(line.place).to_numpy(), line.times).dropna()

    def words(self, line: Timeline) -> str:
        step = line.market.step
        return KINDS[self.kind].format(season=step.span(step.seasons[-1]))


class _Window:
    """A driver as each occasion saw it, less what is usual for the time of day."""

    def __init__(self, occasions: Occasions, column: str, origins: np.ndarray, gap: np.ndarray) -> None:
        line, day = occasions.line, occasions.day
        end = min(int(gap[0]) // day * day, 0)
        self.start = end - max(_USUAL_DAYS * day, line.market.step.seasons[-1])
        offsets = np.arange(self.start, occasions.reach * (column in line.market.known_ahead))
        self.values = line.history(origins).take(column, offsets).astype(float)
        before = self.values[:, end - self.start - _USUAL_DAYS * day : end - self.start]
        self.usual = np.median(before.reshape(len(origins), -1, day), axis=1)[:, offsets % day]
        self.surplus = np.nan_to_num(self.values - self.usual)


def _nearest(places: np.ndarray, stride: int, size: int) -> np.ndarray:
    """From each missing place, the first by `stride` that is not missing; -1 past the window's end."""
    found = places - stride
    while (missing := np.isin(found, places)).any():
        found[missing] -= stride
    return np.where(found < size, found, -1)


def _regressed(clues: np.ndarray, target: np.ndarray, taught: np.ndarray) -> np.ndarray:
    """A ridge regression for each offset, of (origins, offsets) on (origins, offsets, clues)."""
    size = np.sqrt((clues[taught] ** 2).mean(axis=0))
    scaled = np.divide(clues, size, out=np.zeros_like(clues), where=size > 0)
    gram = np.einsum("noi,noj->oij", scaled[taught], scaled[taught])
    moment = np.einsum("noi,no->oi", scaled[taught], target[taught])
    return np.einsum("noi,oi->no", scaled, solve_ridge(gram, moment, _SHRINK))


def _clues(occasions: Occasions, own: _Window, origins: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """The driver's nearest values that came, and how the other drivers stand and have moved."""
    line, places, size = occasions.line, gap - own.start, own.values.shape[1]
    strides = (occasions.day, line.market.step.seasons[-1], 1, -1)
    nearest = [_nearest(places, stride, size) for stride in strides]
    clues = [own.surplus[:, found] * (found >= 0) for found in nearest]
    came = (name for name in line.market.known_ahead if not np.isin(occasions.gap(name), gap).any())
    for name, _ in zip(came, range(_MOST_CLUES), strict=False):
        other = _Window(occasions, name, origins, gap)
        clues += [other.surplus[:, places], other.surplus[:, nearest[0]]]
    return np.stack(clues, axis=-1)


def best_stand_in(occasions: Occasions, column: str) -> StandIn:
    """The kind that came closest to the driver on the days before the trials, given today's gap."""
    line, gap, count = occasions.line, occasions.gap(column), len(occasions.trials)
    origins = line.next_origin - np.concatenate([[0], occasions.trials, occasions.lessons])
    own = _Window(occasions, column, origins, gap)
    places, size = gap - own.start, own.values.shape[1]
    clues, target = _clues(occasions, own, origins, gap), own.surplus[:, places]
    lessons = np.arange(1 + count, len(origins))
    judged, taught = np.split(lessons, [len(lessons) // 3 or 1])

    def estimate(rows: np.ndarray) -> np.ndarray:
        floor = -np.inf if (own.values[lessons] < 0).any() else 0.0
        return np.maximum(own.usual[:, places] + _regressed(clues, target, rows), floor)

    candidates = {
        "last": own.values[:, _nearest(places, occasions.day, size)],
        "season": own.values[:, _nearest(places, line.market.step.seasons[-1], size)],
        "usual": own.usual[:, places],
        "estimate": estimate(taught),
    }
    errors = {
        kind: np.nan_to_num(np.abs(values - own.values[:, places])[judged]).mean()
        for kind, values in candidates.items()
        if np.isfinite(values[0]).all()
    }
    kind = min(errors, key=errors.__getitem__, default="last")
    values = estimate(lessons) if kind == "estimate" else candidates[kind]
    return StandIn(column, kind, gap, values[0], values[1 : 1 + count])
