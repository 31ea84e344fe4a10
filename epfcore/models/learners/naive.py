"""The yardstick: repeat a known price."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.features import lags
from epfcore.features.calendar import WEEKDAY, calendar_inputs
from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup

_LIKE_LAST_WEEK = (0, 5, 6)
_NEVER = 10**9


@dataclass(eq=False)
class NaiveFit(Fit):
    target: str
    uses: tuple[Input, ...]

    def predict(self, inputs: Inputs) -> np.ndarray:
        columns = inputs.per_interval(self.uses).astype(float)
        if len(self.uses) == 1:
            return columns[..., 0]
        yesterday, last_week, weekday = (columns[..., number] for number in range(3))
        return np.where(np.isin(np.rint(weekday), _LIKE_LAST_WEEK), last_week, yesterday)


class Naive(Model):
    """Day-ahead, last week's price for Saturday to Monday, else yesterday's. For N steps, the last."""

    def __init__(self, source: Source, setup: Setup) -> None:
        self.source, self.every = source, _NEVER
        self.items = tuple(self.inputs(setup.now))

    def inputs(self, history: History) -> Blocks:
        if not history.horizon.day_ahead:
            return lags.latest(self.source, history)
        day, week = history.step.seasons
        blocks = lags.same_time(self.source, history, day) | lags.same_time(self.source, history, week)
        return blocks | {WEEKDAY: calendar_inputs(history, yearly=False)[WEEKDAY]}

    def fit(self, sample: Sample, previous: NaiveFit | None) -> NaiveFit:
        return NaiveFit(self.source.name, self.items)
