"""What the trend's and the remainder's models share: candidates, their selection, and tuning."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from epfcore.features.inputs import Blocks, Input
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Model, Sample, Setup, Tables
from epfcore.models.scaling import Scaling
from epfcore.models.stack.budget import Budget
from epfcore.models.stack.candidates import Candidates
from epfcore.models.stack.data import Data
from epfcore.models.stack.elimination import Round, best_round, eliminate, harm_of_shuffling
from epfcore.models.stack.folds import Days
from epfcore.models.stack.kinds import TREES, Kind, Settings
from epfcore.models.stack.linear import ridge
from epfcore.models.stack.table import LEFT_LEVEL, OTHERS, Column, Table, TableFit, columns_of

_MOST_COLUMNS = 45
_REFIT_DAYS = 56
_SEARCHED = 2 / 3
_ROWS_TO_JUDGE = 2000


@dataclass(frozen=True, eq=False)
class Choice:
    """The inputs and settings that the first fit chose. Later fits keep them."""

    columns: tuple[Column, ...]
    level: Input
    settings: Mapping[str, Settings]
    shown: Tables


class Selecting(Model):
    kinds: ClassVar[Mapping[str, Kind]] = {}
    selector = TREES
    relevance = staticmethod(harm_of_shuffling)
    adaptive = True
    """Whether targets are scaled by each origin's own volatility."""

    def __init__(self, source: Source, setup: Setup) -> None:
        self.source, self.seed, self.candidates = source, setup.seed, Candidates(source, setup)
        self.budget, self.days = Budget.of(setup), Days.of(setup.now)
        self.every = setup.every(_REFIT_DAYS)

    def inputs(self, history: History) -> Blocks:
        return self.candidates(history)

    def recent(self, sample: Sample) -> Sample:
        return sample[-max(self.budget.rows // sample.width, 120) :]

    def encode(self, columns: Sequence[Column], level: Input, sample: Sample) -> tuple[Table, Data]:
        inputs, target = sample.inputs, sample.targets[self.source.name]
        scaling = Scaling.learn(level, self.candidates.spread, inputs, target, self.adaptive)
        table = Table.learn(columns, scaling, inputs, target)
        clump = max(1, sample.width // 4)
        return table, Data(table(inputs), table.down(inputs, target), self.seed, self.budget.size, clump)

    def split(self, data: Data, sample: Sample) -> tuple[Data, Data]:
        """Rows to search on, and later ones to judge by."""
        ((train, check),) = self.days.folds(sample.origins.repeat(sample.width), 1, start=_SEARCHED)
        return data[train].at_most(self.budget.search_rows), data[check].at_most(self.budget.search_rows)

    def _offered(self, sample: Sample) -> list[Column]:
        """A level of the whole price says something about the remainder only once the rest is taken off."""
        items, of_price = self.candidates.items, self.candidates.of_price
        if not self.adaptive:
            return list(columns_of(items))
        left = [Column(item, "left over", note="less the other components' forecast") for item in of_price]
        own = list(columns_of(item for item in items if item not in of_price))
        return own + (left if OTHERS in sample.inputs.blocks else [])

    def _level(self, offered: Sequence[Column], sample: Sample) -> Input:
        """What the target is measured from.

        From the series' own level, a learner builds on the other components' forecasts; from `LEFT_LEVEL`,
        their errors cancel by construction. Given rows enough, a ridge regression shows which serves better.
        """
        if not (OTHERS in sample.inputs.blocks and self.candidates.of_price):
            return self.candidates.level
        if len(sample) * sample.width < _ROWS_TO_JUDGE:
            return LEFT_LEVEL
        ((_, late),) = self.days.folds(sample.origins, 1, start=_SEARCHED)
        errors = {}
        for level in (self.candidates.level, LEFT_LEVEL):
            table, data = self.encode(offered, level, sample)
            trial = TableFit("", table, ridge(self.split(data, sample)[0].tamed(), 20.0))
            errors[level] = np.abs(
                trial.predict(sample[late].inputs) - sample[late].targets[self.source.name]
            ).mean()
        return min(errors, key=errors.__getitem__)

    def choose(self, sample: Sample) -> Choice:
        offered, name = self._offered(sample), self.source.name
        level = self._level(offered, sample)
        train, check = self.split(self.encode(offered, level, sample)[1], sample)
        rough = replace(train, size=train.size / 2)
        rounds = eliminate(
            self.selector,
            self.relevance,
            rough,
            check,
            self.budget,
            lambda doing: sample.pulse(f"{name}: {doing}"),
        )
        best = best_round(rounds, min(_MOST_COLUMNS, max(6, len(train) // train.clump // 2)), check)
        train, check = (
            data.columns(best.columns).at_most(self.budget.search_rows / 2) for data in (rough, check)
        )
        settings = {}
        for title, kind in self.kinds.items():
            sample.pulse(f"{name}: tuning {title[0].lower()}{title[1:]}")
            settings[title] = kind.tune(train, check, self.budget.trials)
        columns = tuple(offered[number] for number in best.columns)
        shown = self.candidates.pool.tables() | _tables(rounds, best, columns, settings)
        return Choice(columns, level, settings, shown)


def _tables(
    rounds: list[Round], best: Round, columns: Sequence[Column], settings: Mapping[str, Settings]
) -> Tables:
    path = [(len(found.columns), found.error, found is best) for found in rounds]
    kept = pd.DataFrame({"Input": [column.name for column in columns], "Importance": best.relevance})
    tuned = [
        (title, name.replace("_", " ").capitalize(), float(value))
        for title, chosen in settings.items()
        for name, value in chosen.items()
    ]
    return {
        "Feature elimination": pd.DataFrame(path, columns=["Inputs", "Error", "Chosen"]),
        "Selected inputs": kept.sort_values("Importance", ascending=False, ignore_index=True),
    } | ({"Tuned settings": pd.DataFrame(tuned, columns=["Learner", "Setting", "Value"])} if tuned else {})
