"""From a table of inputs to the matrix that an estimator reads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epfcore.features.inputs import PAST_PRICES, Input, Inputs
from epfcore.features.sources import Driver
from epfcore.features.supply_curve import SupplyCurve
from epfcore.features.table import Layout
from epfcore.models.scaling import Scaling, Standard, side_by_side, spell_out

Blends = tuple[tuple[tuple[Input, float], ...], ...]
ANCHOR = Input("Price that the supply curve implies", PAST_PRICES)
"""A level to measure prices from. It mixes drivers and prices, so it is formed inside the fit."""


def anchored(inputs: Inputs, supply: SupplyCurve) -> Inputs:
    return inputs.plus({ANCHOR: supply.consensus(inputs)})


@dataclass(frozen=True, eq=False)
class Encoder:
    items: tuple[Input, ...]
    scaling: Scaling
    layout: Layout
    smooth: bool
    """Whether the estimator needs standardised numbers; trees do not."""
    blends: Blends = ()
    """Further columns, each a weighted sum of inputs."""
    standard: Standard | None = None
    supply: SupplyCurve | None = None
    zero: bool = False
    """Whether a column says how far off a price of zero is, near which prices stick."""

    @property
    def raw(self) -> bool:
        return not self.smooth and self.scaling.spread is None

    def __call__(self, inputs: Inputs) -> np.ndarray:
        blocks = [inputs[item] if self.raw else self.scaling.block(inputs, item) for item in self.items]
        if self.smooth:
            blocks = [spell_out(item, block) for item, block in zip(self.items, blocks, strict=True)]
        for blend in self.blends:
            blocks.append(
                self.scaling.change(inputs, np.sum([w * inputs[item] for item, w in blend], axis=0))
            )
        if self.supply:
            blocks += [self.scaling.down(inputs, prices) for prices in self.supply.prices(inputs)]
            if self.layout == "intervals":
                blocks.append(self.scaling.change(inputs, self.supply.push(inputs)))
                blocks += [self.scaling.block(inputs, self.supply.misses)] if self.supply.misses else []
        if self.zero:
            blocks.append(self.scaling.change(inputs, inputs[self.scaling.level]))
        matrix = side_by_side(blocks, inputs.lead.shape[1] if self.layout == "intervals" else 1)
        matrix = matrix.reshape(-1, matrix.shape[2])
        return matrix if self.standard is None else self.standard(matrix)


def learn_blends(
    drivers: Sequence[Driver], items: Sequence[Input], inputs: Inputs, target: np.ndarray, lag: int
) -> Blends:
    """A learnt residual load: the known-ahead drivers summed by their effect on moves over `lag` origins.

    It is formed inside the fit, so that explanations credit each driver and not their sum.
    """
    ahead = [driver for driver in drivers if driver.ahead]
    aspects = [item.name.removeprefix(item.group) for item in items if ahead and item.group == ahead[0].name]
    by_name = {item.name: item for item in items}
    shared = [
        [by_name[driver.name + aspect] for driver in ahead]
        for aspect in aspects
        if all(driver.name + aspect in by_name for driver in ahead)
    ]
    if not shared:
        return ()
    lag = min(len(target) - 1, lag)
    levels = inputs.per_interval(shared[0]).astype(float)
    moves, price_moves = (levels[lag:] - levels[:-lag]).reshape(-1, len(ahead)), target[lag:] - target[:-lag]
    price_moves = np.clip(price_moves.ravel(), *np.quantile(price_moves, [0.01, 0.99]))
    effects = np.linalg.lstsq(moves, price_moves, rcond=1e-6)[0]
    return tuple(tuple(zip(group, effects.tolist(), strict=True)) for group in shared[1:])
