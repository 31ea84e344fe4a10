"""A model for each kind of component: the trend, a cycle, and the remainder or any other series.

Cycles skip feature elimination, since the paper's left them one statistical model. A refit takes the last
fit's own forecasts as a further fold.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables
from epfcore.models.combiners import Weighted
from epfcore.models.stack.automl import AutoMl
from epfcore.models.stack.candidates import pool_for
from epfcore.models.stack.combiner import Stacker
from epfcore.models.stack.elimination import squared_weights
from epfcore.models.stack.fits import StackFit
from epfcore.models.stack.kinds import FIRST_LEVEL, TREND
from epfcore.models.stack.levels import Fold, Members
from epfcore.models.stack.pieces import Piece
from epfcore.models.stack.selecting import Choice, Selecting
from epfcore.models.stack.table import Table, TableFit
from epfcore.models.statistical.combinations import constrained, interquartile_mean

_NEVER = 10**9


@dataclass(eq=False)
class Consensus(Fit):
    """The interquartile mean of inputs that are forecasts themselves."""

    target: str
    uses: tuple[Input, ...]
    shown: Tables

    @property
    def cost(self) -> float:
        return 0.1

    def predict(self, inputs: Inputs) -> np.ndarray:
        return interquartile_mean(inputs.per_interval(self.uses).astype(float))

    def tables(self) -> Tables:
        return self.shown


class Statistical(Model):
    """The members of the pool that survive pruning or, with `best`, the one that did best."""

    def __init__(self, source: Source, setup: Setup, best: bool = False) -> None:
        self.source, self.every, self.pool = source, _NEVER, pool_for(source, setup)
        if best:
            self.pool.keep_only_the_best()

    def inputs(self, history: History) -> Blocks:
        return self.pool.inputs(history)

    def fit(self, sample: Sample, previous: Consensus | None) -> Consensus:
        members = tuple(self.pool.input(name) for name in self.pool.names)
        return Consensus(self.source.name, members, self.pool.tables())


@dataclass(frozen=True, eq=False)
class OnOneTable(Members):
    """Members that read the same columns, which are then worked out once."""

    fits: Mapping[str, TableFit]
    table: Table
    choice: Choice

    def forecasts(self, inputs: Inputs) -> np.ndarray:
        x = self.table(inputs)
        return np.stack(
            [self.table.up(inputs, fit.estimator.predict(x)) for fit in self.fits.values()], axis=-1
        )


class OnSelectedInputs(Selecting):
    def train(self, choice: Choice, sample: Sample, before: Members | None = None) -> OnOneTable:
        table, data = self.encode(choice.columns, choice.level, sample)
        fits = {}
        for name, kind in self.kinds.items():
            sample.pulse(f"{self.source.name}: training {name[0].lower()}{name[1:]}")
            fits[name] = TableFit(self.source.name, table, kind.learn(data, choice.settings[name]))
        return OnOneTable(fits, table, choice)


@dataclass(eq=False)
class TrendFit(Weighted):
    choice: Choice = field(kw_only=True)

    def tables(self) -> Tables:
        weights = pd.DataFrame({"Member": list(self.members), "Weight": self.weights})
        return self.choice.shown | {"Latest weights": weights}


class Trend(OnSelectedInputs):
    """Two linear support vector regressions, weighted by constrained least squares."""

    kinds = TREND
    selector = TREND["Support vector regression, squared loss"]
    relevance = staticmethod(squared_weights)
    adaptive = False

    def fit(self, sample: Sample, previous: TrendFit | None) -> TrendFit:
        sample, name = self.recent(sample), self.source.name
        choice = previous.choice if previous else self.choose(sample)
        folds = self.days.folds(sample.origins, self.budget.folds // 2)
        held = Fold.join(
            [self.train(choice, sample[train]).on(sample[check], name) for train, check in folds]
        )
        weights = constrained(held.forecasts.reshape(-1, len(TREND)), held.actual.ravel()).weights
        return TrendFit(name, self.train(choice, sample).fits, weights, choice=choice)


class Stack(OnSelectedInputs):
    """Fifteen learners, then three, then bagged constrained least squares."""

    kinds = FIRST_LEVEL

    def __init__(self, source: Source, setup: Setup) -> None:
        super().__init__(source, setup)
        self.stacker = Stacker(source.name, setup)

    def fit(self, sample: Sample, previous: StackFit | None) -> StackFit:
        sample, members = self.recent(sample), previous and previous.members
        choice = members.choice if isinstance(members, OnOneTable) else self.choose(sample)
        return self.stacker(partial(self.train, choice), sample, previous, choice.shown)


def by_component(source: Source, setup: Setup, automl: bool = False) -> Model:
    """The paper's model for this component. A series of another decomposition, or of none, gets the stack."""
    if isinstance(source, Piece) and source.is_trend:
        return Trend(source, setup)
    if isinstance(source, Piece) and source.period > 1:
        return Statistical(source, setup, best=True)
    return AutoMl(source, setup) if automl else Stack(source, setup)
