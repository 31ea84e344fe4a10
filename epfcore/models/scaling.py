"""Bringing prices and inputs to a scale on which one year looks like the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epfcore.features.inputs import Input, Inputs

_CLIP = 6.0
_SPIKE = 10
"""A spread this many times the typical one means that a spike is under way."""


@dataclass(frozen=True)
class Scaling:
    """z = asinh((price - level) / spread), by each origin's own level and spread.

    Without `spread` it is plain: z = (price - level) / unit.
    """

    level: Input
    spread: Input | None
    unit: float
    """The typical spread in training."""
    bounds: tuple[float, float] = (-np.inf, np.inf)
    """The range of z that a forecast may take, lest sinh turn a wild input into a wilder price."""

    @classmethod
    def learn(
        cls, level: Input, spread: Input, inputs: Inputs, target: np.ndarray, adaptive: bool
    ) -> Scaling:
        unit = float(np.median(inputs[spread])) or float(np.mean(inputs[spread])) or 1.0
        if not adaptive:
            return cls(level, None, unit)
        z = cls(level, spread, unit).down(inputs, target[..., None])
        return cls(level, spread, unit, (float(z.min()) - 0.5, float(z.max()) + 0.5))

    @property
    def uses(self) -> tuple[Input, ...]:
        return (self.level,) if self.spread is None else (self.level, self.spread)

    def _divisor(self, inputs: Inputs) -> np.ndarray | float:
        return self.unit if self.spread is None else np.maximum(inputs[self.spread], 0.1 * self.unit)

    def change(self, inputs: Inputs, differences: np.ndarray) -> np.ndarray:
        ratio = differences / self._divisor(inputs)
        return ratio if self.spread is None else np.arcsinh(ratio)

    def down(self, inputs: Inputs, prices: np.ndarray) -> np.ndarray:
        """Scale a block of (origins, leads, numbers)."""
        return self.change(inputs, prices - inputs[self.level])

    def up(self, inputs: Inputs, z: np.ndarray) -> np.ndarray:
        """Prices from scaled forecasts of (origins, leads)."""
        ratio, divisor = z[..., None].astype(float), self._divisor(inputs)
        if self.spread is not None:
            most = np.where(divisor > _SPIKE * self.unit, self.spread.in_spike, np.inf)
            ratio = np.clip(np.sinh(np.clip(ratio, *self.bounds)), -most, most)
        return (inputs[self.level] + ratio * divisor)[..., 0]

    def block(self, inputs: Inputs, item: Input) -> np.ndarray:
        """An input on the target's scale, if it is of the same series."""
        if item.measure == "other" or item == self.level:
            return inputs[item]
        return (self.down if item.measure == "level" else self.change)(inputs, inputs[item])


def spell_out(item: Input, block: np.ndarray) -> np.ndarray:
    """A calendar input as a linear model or a network can use it: waves for cycles, flags for categories."""
    if item.cycle:
        angles = 2 * np.pi * block / item.cycle * np.arange(1, 3 if item.cycle > 300 else 7, dtype=np.float32)
        return np.concatenate([np.sin(angles), np.cos(angles)], axis=2)
    if 2 < len(item.levels) <= 24:
        return (np.rint(block) == np.arange(len(item.levels))).astype(np.float32)
    return block


def side_by_side(blocks: Sequence[np.ndarray], leads: int) -> np.ndarray:
    """Blocks as one array of (origins, leads, columns); with one lead, that of the first interval."""
    joined, start = np.empty((len(blocks[0]), leads, sum(block.shape[2] for block in blocks)), np.float32), 0
    for block in blocks:
        joined[..., start : start + block.shape[2]] = block[:, :leads]
        start += block.shape[2]
    return joined


@dataclass(frozen=True, eq=False)
class Standard:
    """Centres columns and gives them one spread. Rare flags and near-constants are not blown up."""

    centre: np.ndarray
    gain: np.ndarray

    @classmethod
    def learn(cls, matrix: np.ndarray) -> Standard:
        flat = matrix.reshape(-1, matrix.shape[-1])
        flat = flat[:: max(1, len(flat) // 5000) | 1].astype(float)
        spread = np.maximum(flat.std(axis=0), np.ptp(flat, axis=0) / (2 * _CLIP))
        gain = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-9)
        return cls(flat.mean(axis=0).astype(np.float32), gain.astype(np.float32))

    def __call__(self, matrix: np.ndarray) -> np.ndarray:
        return np.clip((matrix - self.centre) * self.gain, -2 * _CLIP, 2 * _CLIP)
