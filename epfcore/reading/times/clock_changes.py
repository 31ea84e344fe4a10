"""Days of 23 and 25 hours."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epfcore.reading.times.stamps import Stamps
from epfcore.reading.times.zones import offsets_at, to_index
from epfcore.reading.vocabulary.dates import DAY, HOUR


def usual_gap(times: np.ndarray) -> float:
    """The commonest distance between times, in whole minutes' worth of seconds; 0 for a single time."""
    gaps = np.diff(np.sort(times, kind="stable"))
    gaps = np.maximum(np.round(gaps[gaps > 0] / 60), 1) * 60
    sizes, counts = np.unique(gaps, return_counts=True)
    return float(sizes[counts.argmax()]) if len(gaps) else 0.0


@dataclass(frozen=True, eq=False)
class LocalTimes:
    """Times on some local clock, with one column of their values, which tells real rows from padding."""

    stamps: Stamps
    values: np.ndarray
    ends: bool

    @property
    def weight(self) -> np.ndarray:
        return np.where(np.isnan(self.values), 0, np.where(self.values == 0, 0.1, 1))

    def _on_clock(self, wall: np.ndarray, zone: str) -> np.ndarray:
        """NaN for a time that the clock skips. A repeated one goes by its mark, else by the rows' order."""
        index = to_index(wall)
        passes = [index.tz_localize(zone, np.full(len(wall), summer), "NaT") for summer in (True, False)]
        first, second = np.sort([np.where(times.isna(), np.nan, times.asi8 // 10**9) for times in passes], 0)
        rows = np.flatnonzero(first < second)
        later = self.stamps.again[rows]
        if len(rows) and not later.any():
            direction = -1 if np.sign(np.diff(wall)).sum() < 0 else 1
            seen = pd.DataFrame({"wall": wall[rows], "value": self.values[rows]})[::direction]
            groups = seen.groupby("wall")["value"]
            differs = seen["value"] != groups.transform("first")
            later = np.where(groups.transform("size") > 2, differs, groups.cumcount() == 1)[::direction]
        first[rows[later]] = second[rows[later]]
        return first

    def _readings(self, zone: str) -> list[np.ndarray]:
        """The ways in which operators label such days."""
        stamps, wall = self.stamps, self.stamps.wall
        if stamps.length is None:
            before = [self._on_clock(wall - 1, zone) + 1] if self.ends else []
            return [*before, self._on_clock(wall, zone)]
        midnight, next_midnight = (
            to_index(stamps.day + shift).tz_localize(zone, np.ones(len(wall), bool), "shift_forward").asi8
            // 10**9
            for shift in (0, DAY)
        )
        counted = np.where(midnight + stamps.clock < next_midnight, midnight + stamps.clock, np.nan)
        by_start, by_end = self._on_clock(wall, zone), self._on_clock(wall + stamps.length, zone)
        by_start[stamps.clock >= DAY] = by_end[stamps.clock >= DAY] = np.nan
        return [by_start, counted, by_end - stamps.length]

    def _faults(self, instants: np.ndarray) -> np.ndarray:
        """How much each row is lost: by having no place, or by sharing one."""
        weight = self.weight
        return weight * (np.isnan(instants) | pd.Series(np.where(weight > 0, instants, np.nan)).duplicated())

    def instants(self, zone: str | None) -> np.ndarray:
        """Seconds in UTC, by whichever labelling loses least on each day. Without a zone, clock times."""
        stamps = self.stamps
        if zone is None:
            return np.where((stamps.clock >= DAY) & (stamps.length is not None), np.nan, stamps.wall)
        readings = self._readings(zone)
        if len(readings) == 1:
            return readings[0]
        days = pd.factorize(stamps.day if stamps.length is not None else (stamps.wall - 1) // DAY)[0]
        faults = [np.bincount(days, self._faults(reading)).round(3) for reading in readings]
        return np.choose(np.argmin(faults, axis=0)[days], readings)

    def flaws(self, zone: str | None) -> float:
        """Hours lost, which count double, and hours missing."""
        instants = self.instants(zone)
        known = np.sort(instants[~np.isnan(instants) & (self.weight > 0)], kind="stable")
        step, gaps = usual_gap(known) or HOUR, np.diff(known)
        missing = (gaps[gaps < 6 * HOUR] - step).clip(0).sum()
        return float(2 * self._faults(instants).sum() * step + missing) / HOUR

    def evidence(self, zone: str) -> float:
        """How many fewer flaws there are with a zone's clock changes than without any."""
        wall = self.stamps.wall
        days = np.arange(wall.min() // DAY - 2, wall.max() // DAY + 3)
        changes = days[1:][np.diff(offsets_at(days * DAY + DAY // 2, zone)) != 0]
        rows = np.flatnonzero(np.isin(wall // DAY, np.r_[changes - 1, changes, changes + 1]))
        if not len(rows):
            return 0.0
        near = replace(self, stamps=self.stamps.take(rows), values=self.values[rows])
        return round(near.flaws(None) - near.flaws(zone), 3)
