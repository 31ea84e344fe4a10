"""The simple forecast that a network learns to improve on.

It was tried, with the scale and the components' targets, on Queensland in January, March and 1 to 23 February
2024, New South Wales in October 2024, PJM and Jiangsu before their tests, Ontario in 2019, US retail prices
of 2012 to 2016, and commercial and industrial ones from 2021.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.features import lags
from epfcore.features.calendar import WEEKDAY, lead_block
from epfcore.features.inputs import Blocks, Input, Inputs, by_lead
from epfcore.features.interval_table import usual_move
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup
from epfcore.models.learners.naive import Naive, NaiveFit
from epfcore.models.scaling import Scaling

WEEK = 7
REFIT_DAYS = 28
_SHARES = np.linspace(0, 1, 11)
_MOST_VALUES = 10_000


def usual_day(source: Source, history: History) -> np.ndarray:
    """Each interval's median over the last week, as (origins, leads)."""
    week = source.recent(history, WEEK * history.width)
    return np.median(week.reshape(len(history), WEEK, history.width), axis=1)


class Start:
    """That forecast, and the scale on which the network improves on it.

    For N steps it is the last value plus a share of the usual move at this point of the cycle. A window of
    one cycle cannot show that move, and a network that learns it by heart goes stale as seasons shift.
    Day-ahead it is halfway between the naive forecast and the usual day, since a few hundred days cannot
    teach a network every interval's level from nothing.
    """

    def __init__(self, source: Source, setup: Setup) -> None:
        now = setup.now
        self.source = source
        self.level, self.spread, _ = lags.level_and_spread(source, now)
        self.naive = Naive(source, setup) if now.horizon.day_ahead else None
        self.usual = source.input(f"same {lags.noun(now.step)}, median of the last 7 days")
        self.context = (WEEKDAY,) if self.naive else ()
        self.lead = (lead_block(now)[0],) if now.width > 1 else ()
        self.share = 0.0 if self.naive else self._best_share(setup.past[-max(1, _MOST_VALUES // now.width) :])
        self.move = tuple(self._move(now)) if self.share else ()

    def _move(self, history: History) -> Blocks:
        return usual_move(self.source.gauge, history)

    def _best_share(self, past: History) -> float:
        """The share of the usual move with the least absolute error in training."""
        for usual in self._move(past).values():
            moved = self.source.target(past) - self.source.recent(past, 1)
            return float(min(_SHARES, key=lambda share: np.abs(moved - share * usual[..., 0]).sum()))
        return 0.0

    def inputs(self, history: History) -> Blocks:
        blocks = lags.level_and_spread(self.source, history)[2]
        if self.naive:
            blocks |= self.naive.inputs(history) | {self.usual: by_lead(usual_day(self.source, history))}
        return blocks | (self._move(history) if self.move else {})

    def scaled(self, inputs: Inputs, scaling: Scaling) -> np.ndarray | float:
        if self.move:
            return scaling.change(inputs, self.share * inputs.per_interval(self.move))[..., 0]
        if self.naive is None:
            return 0.0
        naive = NaiveFit(self.source.name, self.naive.items).predict(inputs)[..., None]
        return scaling.down(inputs, (naive + inputs[self.usual]) / 2)[..., 0]

    def learn(self, inputs: Inputs, target: np.ndarray) -> tuple[Scaling, np.ndarray]:
        """The scaling, and what is left to forecast on it, as (origins, leads)."""
        scaling = Scaling.learn(self.level, self.spread, inputs, target, adaptive=True)
        return scaling, scaling.down(inputs, target[..., None])[..., 0] - self.scaled(inputs, scaling)

    def prices(self, inputs: Inputs, scaling: Scaling, left: np.ndarray) -> np.ndarray:
        return scaling.up(inputs, left + self.scaled(inputs, scaling))


@dataclass(eq=False)
class StartFit(Fit):
    target: str
    uses: tuple[Input, ...]
    start: Start
    scaling: Scaling

    def predict(self, inputs: Inputs) -> np.ndarray:
        return self.start.prices(inputs, self.scaling, np.zeros(inputs.lead.shape))


class StartAlone(Model):
    """What a network forecasts before it has learnt anything: the yardstick of what its training adds."""

    def __init__(self, source: Source, setup: Setup) -> None:
        self.source, self.every, self.start = source, setup.every(REFIT_DAYS), Start(source, setup)
        self.uses = tuple(self.inputs(setup.now))

    def inputs(self, history: History) -> Blocks:
        return self.start.inputs(history)

    def fit(self, sample: Sample, previous: StartFit | None) -> StartFit:
        scaling, _ = self.start.learn(sample.inputs, sample.targets[self.source.name])
        return StartFit(self.source.name, self.uses, self.start, scaling)
