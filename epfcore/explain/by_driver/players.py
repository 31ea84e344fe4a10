"""The things that an explanation credits, and how each is changed so that the day stays believable."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from epfcore.features.inputs import Input

DARK = 1e-3
"""Below this share of its record, sunshine counts as none."""
_NEWTON_STEPS = 6


@dataclass(frozen=True, eq=False)
class Player:
    """Some columns over a stretch of time. It is read by the first, and moved by an amount added to that.

    The methods take and give its values as (rows, columns, steps).
    """

    item: Input
    columns: tuple[str, ...]
    offsets: np.ndarray
    """The stretch, counted from the origin."""
    before: np.ndarray
    """For each of `offsets`, the offset that it would repeat if nothing new had happened."""
    shown: np.ndarray
    """(leads, places in the stretch). An interval's reading is the median of its places."""
    floor: float = -np.inf
    level_name: ClassVar[str] = "mean"

    def readings(self, values: np.ndarray) -> np.ndarray:
        """(rows, leads)."""
        chosen = values[:, 0, self.shown]
        return chosen[..., 0] if chosen.shape[2] == 1 else np.median(chosen, axis=2)

    def level(self, values: np.ndarray) -> np.ndarray:
        """One number for each row."""
        return self.readings(values).mean(axis=1)

    def moved(self, values: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """A change of 0 leaves a row as it is."""
        moved = values.copy()
        moved[:, 0] = np.maximum(values[:, 0] + changes[:, None], self.floor)
        return moved

    def change_to(self, values: np.ndarray, levels: np.ndarray, clock: np.ndarray) -> np.ndarray:
        """The changes that bring each row to a level. `clock` is each origin's place in its day."""
        changes = levels - self.level(values)
        for _ in range(_NEWTON_STEPS if np.isfinite(self.floor) else 0):  # what stops at the floor moves less
            readings = self.readings(self.moved(values, changes))
            free = np.maximum((readings > self.floor).mean(axis=1), 1 / readings.shape[1])
            changes = changes + (levels - readings.mean(axis=1)) / free
        return changes

    def borrowed(self, values: np.ndarray, own: np.ndarray) -> np.ndarray:
        """Other days' values, made to fit days whose `own` values they replace."""
        return values


@dataclass(frozen=True, eq=False, kw_only=True)
class Sunshine(Player):
    """A driver that is nil at night. It is scaled, and its level is its peak, so that nights stay dark."""

    ceiling: np.ndarray
    """The most that was seen at each time of day."""
    level_name: ClassVar[str] = "peak"

    def level(self, values: np.ndarray) -> np.ndarray:
        return self.readings(values).max(axis=1)

    def moved(self, values: np.ndarray, changes: np.ndarray) -> np.ndarray:
        return values * (1 + changes[:, None, None])

    def change_to(self, values: np.ndarray, levels: np.ndarray, clock: np.ndarray) -> np.ndarray:
        peak, lead = self.level(values), self.readings(values).argmax(axis=1)
        ceiling = self.ceiling[(clock + self.offsets[self.shown[lead, 0]]) % len(self.ceiling)]
        wanted = np.clip(levels, 0, np.maximum(ceiling, peak))
        return np.divide(wanted, peak, out=np.ones(len(peak)), where=peak > 0) - 1

    def borrowed(self, values: np.ndarray, own: np.ndarray) -> np.ndarray:
        """A summer evening's sun has no place in a winter's day. A day with no sun at all is a fault."""
        dark = own <= DARK * self.ceiling.max()
        faulty = dark.all(axis=2, keepdims=True) & (own.shape[2] >= len(self.ceiling))
        return np.where(dark & ~faulty, own, values)


@dataclass(frozen=True, eq=False)
class Category(Player):
    """A column of 0 or 1 for each value but the first. A change of n sets it to value n - 1 throughout."""

    def readings(self, values: np.ndarray) -> np.ndarray:
        flags = values[:, :, self.shown[:, -1]]
        return np.where(flags.max(axis=1) > 0.5, flags.argmax(axis=1) + 1.0, 0.0)

    def level(self, values: np.ndarray) -> np.ndarray:
        return self.readings(values).max(axis=1)

    def moved(self, values: np.ndarray, changes: np.ndarray) -> np.ndarray:
        flags = changes[:, None, None] - 2 == np.arange(len(self.columns))[:, None]
        return np.where(changes[:, None, None] > 0, flags, values)

    def change_to(self, values: np.ndarray, levels: np.ndarray, clock: np.ndarray) -> np.ndarray:
        return np.rint(levels) + 1
