"""What all learners on a table of inputs share: the training rows, and the way back to a price."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from epfcore.features import lags
from epfcore.features.calendar import lead_block
from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.selection import fuels_among, own_drivers, screen
from epfcore.features.sources import Source
from epfcore.features.table import Layout, Table
from epfcore.features.within_hour import hour_means
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables
from epfcore.models.encoding import ANCHOR, Encoder, anchored, learn_blends
from epfcore.models.scaling import Scaling, Standard


class Estimator(Protocol):
    def predict(self, rows: np.ndarray, /) -> Any: ...


@dataclass(eq=False)
class TabularFit(Fit):
    target: str
    uses: tuple[Input, ...]
    encoder: Encoder
    estimator: Any
    shown: Tables = field(default_factory=dict)
    exact_trees: bool = False
    shape: Input | None = None
    """What is added to the estimator's hourly means."""

    def predict(self, inputs: Inputs) -> np.ndarray:
        if self.encoder.supply and self.encoder.scaling.level == ANCHOR:
            inputs = anchored(inputs, self.encoder.supply)
        scaled = self.estimator.predict(self.encoder(inputs))
        wanted = inputs.lead  # (origins, leads): which intervals of each horizon
        if self.encoder.layout == "curves":  # the estimator gave them all
            scaled = np.take_along_axis(scaled.reshape(len(wanted), -1), wanted, axis=1)
        prices = self.encoder.scaling.up(inputs, scaled.reshape(wanted.shape))
        return prices + inputs[self.shape][..., 0] if self.shape else prices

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
    """(rows, columns)."""
    y: np.ndarray
    """Scaled: (rows,) for intervals, (rows, leads) for curves."""
    age: np.ndarray
    """In days."""
    size: np.ndarray
    """What an error of 1 in `y` costs in price, relative to the average row."""
    sample: Sample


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
    refines = False
    """Day-ahead, whether it knows of fuels, a price of zero, the supply curve's misses and the shape
    within the hour. The papers' baselines do not.
    """
    anchored = False
    """If it `refines`, whether it measures prices from what the supply curve implies for each interval."""

    def __init__(
        self, source: Source, setup: Setup, screened: bool = False, adaptive: bool | None = None
    ) -> None:
        """`screened` keeps only the inputs that correlate with the target."""
        now, region = setup.now, setup.region
        self.source, self.step = source, now.step
        self.seed, self.effort, self.every = setup.seed, setup.effort, setup.every(self.refit_days)
        self.refined = self.refines and now.horizon.day_ahead

        # How prices are scaled. A few steps ahead, the last price is anchor enough for trees, and TreeSHAP
        # is then exact.
        self.adaptive = (self.smooth or now.horizon.day_ahead) if adaptive is None else adaptive
        self.level, self.spread, _ = lags.level_and_spread(source, now, self.level_days)

        # What the table holds.
        drivers = own_drivers(setup.drivers, now)
        if region and region.balance:
            drivers += (region.balance,)
        hourly = self.refined and now.width > 24 and now.width % 24 == 0
        fuels = fuels_among(drivers, now) if self.refined else ()
        self.table = Table(source, drivers, region, self.layout, setup.yearly, self.refined, hourly, fuels)
        self.items = tuple(self._columns(now))
        self.supply = self.table.supply(now)
        self.lead = (lead_block(now)[0],) if now.width > 1 else ()
        self.shown: Tables = {}
        if screened:
            self._screen(setup.past[-max(1, 5000 // now.width) * 4 :])

    def inputs(self, history: History) -> Blocks:
        return self._columns(history) | self.table.ingredients(history)

    def _columns(self, history: History) -> Blocks:
        return lags.level_and_spread(self.source, history, self.level_days)[2] | self.table.columns(history)

    def _screen(self, past: History) -> None:
        blocks, target = self._columns(past), self.source.target(past)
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
        rows_an_origin = self._rows_an_origin(sample.width)
        sample = sample[-max(self.most_rows // rows_an_origin, 30) :]
        inputs, prices = self._examples(sample)  # prices: (origins, leads)

        level = self.level
        if self.supply and self.refined and self.anchored:
            inputs, level = anchored(inputs, self.supply), ANCHOR
        scaling = Scaling.learn(level, self.spread, inputs, prices, self.adaptive)
        scaled = scaling.down(inputs, prices[..., None])[..., 0].astype(np.float32)  # (origins, leads)
        encoder, x = self._encode(inputs, prices, scaling)  # x: (rows, columns)

        age = (sample.now - sample.origins) * self.step.days  # (origins,)
        size = np.maximum(inputs[self.spread][:, 0, 0], 0.1 * scaling.unit)  # (origins,)
        age, size = np.repeat(age, rows_an_origin), np.repeat(size, rows_an_origin)
        y = scaled.ravel() if self.layout == "intervals" else scaled
        estimator = self.train(Rows(x, y, age, size / size.mean(), sample), previous and previous.estimator)
        return TabularFit(
            self.source.name, self.uses, encoder, estimator, self.shown, self.trees, self.table.shape
        )

    def _rows_an_origin(self, leads: int) -> int:
        if self.layout == "curves":
            return 1
        return 24 if self.table.hourly else leads

    def _encode(self, inputs: Inputs, prices: np.ndarray, scaling: Scaling) -> tuple[Encoder, np.ndarray]:
        """Learn how inputs become the estimator's columns, and give those of the training rows."""
        by_interval = self.layout == "intervals"
        items = self.items + self.lead if by_interval else self.items
        knows_zero = self.refined and by_interval
        encoder = Encoder(items, scaling, self.layout, self.smooth, supply=self.supply, zero=knows_zero)
        if by_interval and not encoder.raw:
            origins_back = 1 if self.lead else self.step.seasons[0]
            blends = learn_blends(self.table.drivers, self.items, inputs, prices, origins_back)
            encoder = replace(encoder, blends=blends)
        x = encoder(inputs)
        if not self.smooth:
            return encoder, x
        standard = Standard.learn(x)
        return replace(encoder, standard=standard), standard(x)

    @property
    def uses(self) -> tuple[Input, ...]:
        shape = (self.table.shape,) if self.table.shape else ()
        return self.items + (self.supply.uses if self.supply else ()) + shape + self.lead

    def _examples(self, sample: Sample) -> tuple[Inputs, np.ndarray]:
        """The inputs and the prices to learn. On hourly means, one interval stands for its hour."""
        inputs, target = sample.inputs, sample.targets[self.source.name]
        if not self.table.hourly:
            return inputs, target
        per_hour = sample.width // 24
        if self.layout == "curves":
            return inputs, hour_means(target).repeat(per_hour, axis=1)
        return inputs.hourly(per_hour), hour_means(target)
