"""What all learners on a table of inputs share: the table, its encoding, and the way back to a price."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd

from epfcore.features import curve_table, interval_table, lags
from epfcore.features.calendar import calendar_inputs, lead_block, opening_calendar
from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.others import with_others
from epfcore.features.selection import screen
from epfcore.features.sources import Driver, Source
from epfcore.features.supply_curve import SupplyCurve
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables
from epfcore.models.scaling import Scaling, Standard, side_by_side, spell_out

Layout = Literal["intervals", "curves"]
"""A row for each interval with one target, or a row for each origin with a target for each lead."""


class Estimator(Protocol):
    def predict(self, rows: np.ndarray, /) -> Any: ...


@dataclass(frozen=True, eq=False)
class Encoder:
    """From inputs to the matrix that an estimator reads."""

    items: tuple[Input, ...]
    scaling: Scaling
    layout: Layout
    smooth: bool
    """Whether the estimator needs standardised numbers; trees do not."""
    blends: tuple[tuple[tuple[Input, float], ...], ...] = ()
    """Further columns, each a weighted sum of inputs."""
    standard: Standard | None = None
    supply: SupplyCurve | None = None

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
        matrix = side_by_side(blocks, inputs.lead.shape[1] if self.layout == "intervals" else 1)
        matrix = matrix.reshape(-1, matrix.shape[2])
        return matrix if self.standard is None else self.standard(matrix)


@dataclass(eq=False)
class TabularFit(Fit):
    target: str
    uses: tuple[Input, ...]
    encoder: Encoder
    estimator: Any
    shown: Tables = field(default_factory=dict)
    exact_trees: bool = False

    def predict(self, inputs: Inputs) -> np.ndarray:
        z, lead = self.estimator.predict(self.encoder(inputs)), inputs.lead
        if self.encoder.layout == "curves":
            z = np.take_along_axis(z.reshape(len(lead), -1), lead, axis=1)
        return self.encoder.scaling.up(inputs, z.reshape(lead.shape))

    def tables(self) -> Tables:
        return self.shown | getattr(self.estimator, "shown", {})

    def as_trees(self) -> tuple[Any, tuple[Input, ...], float, Input] | None:
        scaling = self.encoder.scaling
        exact = self.exact_trees and self.encoder.raw
        return (self.estimator, self.encoder.items, scaling.unit, scaling.level) if exact else None


@dataclass(frozen=True, eq=False)
class Rows:
    """An encoded training set, oldest first."""

    x: np.ndarray
    y: np.ndarray
    """Scaled: (rows,) for intervals, (rows, leads) for curves."""
    age: np.ndarray
    """In days."""
    size: np.ndarray
    """What an error of 1 in `y` costs in price, relative to the average row."""
    sample: Sample


# The members of a blend ask in turn for the same inputs of the same `History` object, which never changes.
_supply_inputs = lru_cache(maxsize=1)(SupplyCurve.inputs)


@lru_cache(maxsize=1)
def _shared_table(
    source: Source, drivers: tuple[Driver, ...], layout: Layout, yearly: bool, history: History
) -> Blocks:
    if layout == "curves":
        blocks = with_others(source, history, curve_table.price_curves)
        for driver in drivers:
            blocks |= curve_table.driver_curves(driver, history, relative=True)
        return blocks | opening_calendar(history, yearly)
    blocks = with_others(source, history, interval_table.price_inputs)
    for driver in drivers:
        blocks |= interval_table.driver_inputs(driver, history)
    return blocks | calendar_inputs(history, yearly)


class Tabular(Model):
    """A learner on a table. A subclass sets the attributes below and writes `train`."""

    layout: Layout = "intervals"
    smooth = True
    trees = False
    """Whether `train` returns an estimator that TreeSHAP reads."""
    refit_days: float = 56
    most_rows = 40_000
    level_days = 7
    """Day-ahead, the days that give the level from which prices are measured."""

    def __init__(
        self, source: Source, setup: Setup, screened: bool = False, adaptive: bool | None = None
    ) -> None:
        """`screened` keeps only the inputs that correlate with the target."""
        self.source, self.drivers, self.yearly = source, setup.drivers, setup.yearly
        self.seed, self.effort, self.step = setup.seed, setup.effort, setup.now.step
        self.every = setup.every(self.refit_days)
        # A few steps ahead, the last price is anchor enough for trees, and TreeSHAP is then exact.
        self.adaptive = (self.smooth or setup.now.horizon.day_ahead) if adaptive is None else adaptive
        self.level, self.spread, _ = lags.level_and_spread(source, setup.now, self.level_days)
        self.items = tuple(self._table(setup.now))
        self.supply = SupplyCurve.of(source, self.drivers, setup.now, self.layout == "curves")
        self.lead = (lead_block(setup.now)[0],) if setup.now.width > 1 else ()
        self.shown: Tables = {}
        if screened:
            self._screen(setup.past[-max(1, 5000 // setup.now.width) * 4 :])

    def inputs(self, history: History) -> Blocks:
        supply = _supply_inputs(self.supply, self.source, self.drivers, history) if self.supply else {}
        return self._table(history) | supply

    def _table(self, history: History) -> Blocks:
        blocks = lags.level_and_spread(self.source, history, self.level_days)[2]
        return blocks | _shared_table(self.source, self.drivers, self.layout, self.yearly, history)

    def _screen(self, past: History) -> None:
        blocks, target = self._table(past), self.source.target(past)
        fixed = {self.level, self.spread} | {item for item in blocks if item.kind == "calendar"}
        candidates = {
            item.name: np.broadcast_to(block.mean(axis=2), target.shape).ravel()
            for item, block in blocks.items()
            if item not in fixed
        }
        table = screen(pd.DataFrame(candidates), target.ravel())
        kept = set(table.loc[table["Kept"], "Input"])
        self.items = tuple(item for item in self.items if item in fixed or item.name in kept)
        self.shown = {"Correlation screening": table}

    @abstractmethod
    def train(self, rows: Rows, previous: Any) -> Estimator:
        """Fit an estimator; `previous` is the one from the last refit, or None."""

    def fit(self, sample: Sample, previous: TabularFit | None) -> TabularFit:
        per_origin = sample.width if self.layout == "intervals" else 1
        sample = sample[-max(self.most_rows // per_origin, 30) :]
        inputs, target = sample.inputs, sample.targets[self.source.name]
        scaling = Scaling.learn(self.level, self.spread, inputs, target, self.adaptive)
        items = self.items + (self.lead if self.layout == "intervals" else ())
        encoder = Encoder(items, scaling, self.layout, self.smooth, supply=self.supply)
        if self.layout == "intervals" and not encoder.raw:
            encoder = replace(encoder, blends=self._blends(inputs, target))
        x, y = encoder(inputs), scaling.down(inputs, target[..., None])[..., 0].astype(np.float32)
        if self.smooth:
            standard = Standard.learn(x)
            encoder, x = replace(encoder, standard=standard), standard(x)
        age = np.repeat((sample.now - sample.origins) * self.step.days, per_origin)
        size = np.repeat(np.maximum(inputs[self.spread][:, 0, 0], 0.1 * scaling.unit), per_origin)
        rows = Rows(x, y.ravel() if self.layout == "intervals" else y, age, size / size.mean(), sample)
        estimator = self.train(rows, previous and previous.estimator)
        uses = self.items + (self.supply.uses if self.supply else ()) + self.lead
        return TabularFit(self.source.name, uses, encoder, estimator, self.shown, self.trees)

    def _blends(self, inputs: Inputs, target: np.ndarray) -> tuple[tuple[tuple[Input, float], ...], ...]:
        """A learnt residual load: the known-ahead drivers summed by their effect on the price.

        It is formed inside the fit, so that explanations credit each driver and not their sum.
        """
        ahead = [driver for driver in self.drivers if driver.ahead]
        aspects = [
            item.name.removeprefix(item.group) for item in self.items if ahead and item.group == ahead[0].name
        ]
        by_name = {item.name: item for item in self.items}
        shared: list[Sequence[Input]] = [
            [by_name[driver.name + aspect] for driver in ahead]
            for aspect in aspects
            if all(driver.name + aspect in by_name for driver in ahead)
        ]
        if not shared:
            return ()
        lag = min(len(target) - 1, self.step.seasons[0] if len(self.lead) == 0 else 1)
        levels = inputs.per_interval(shared[0]).astype(float)
        moves, price_moves = (
            (levels[lag:] - levels[:-lag]).reshape(-1, len(ahead)),
            target[lag:] - target[:-lag],
        )
        price_moves = np.clip(price_moves.ravel(), *np.quantile(price_moves, [0.01, 0.99]))
        effects = np.linalg.lstsq(moves, price_moves, rcond=1e-6)[0]
        return tuple(tuple(zip(group, effects.tolist(), strict=True)) for group in shared[1:])
