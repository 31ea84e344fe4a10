"""Networks that read the latest values of a series in order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from epfcore.features import lags
from epfcore.features.calendar import WEEKDAY, lead_block
from epfcore.features.inputs import Blocks, Input, Inputs, by_lead
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables
from epfcore.models.learners.naive import Naive, NaiveFit
from epfcore.models.networks.layers import Layers
from epfcore.models.networks.training import Arrays, Lesson, Network, Schedule, train
from epfcore.models.scaling import Scaling, side_by_side, spell_out

REFIT_DAYS = 28
_FEW_ROWS, _FEW_UNITS = 64, 12
_DAYS_READ = 7


def scarce(setup: Setup) -> bool:
    """Whether the history is too short to teach a large network or to tell many settings apart."""
    return setup.effort == "quick" and len(setup.past) < _FEW_ROWS


def schedule_for(setup: Setup, optimizer: str = "Adam", rate: float = 0.001) -> Schedule:
    """Training as long as the data bears. Quick effort takes fewer steps, at three times the rate."""
    now = setup.now
    overlapping = now.step.intraday and not now.horizon.day_ahead
    rounds = int(np.clip(len(setup.past) // (100 if overlapping else 8), 2, 50))
    if setup.effort == "full":
        return Schedule(6 * rounds, 8, 40, rate=rate, warm_rate=rate / 3, optimizer=optimizer)
    warm = min(4, 1 + rounds // 8)
    return Schedule(
        rounds, warm, 15, rate=3 * rate, warm_rate=rate / 2, optimizer=optimizer, brief=rounds < 6
    )


def usual_day(source: Source, history: History) -> np.ndarray:
    """Each interval's median over the last week, as (origins, leads)."""
    week = source.recent(history, _DAYS_READ * history.width)
    return np.median(week.reshape(len(history), _DAYS_READ, history.width), axis=1)


class Start:
    """The simple forecast that a network learns to improve on, and the scale on which it does so.

    For N steps that is the last value. Day-ahead it is halfway between the naive forecast and the usual
    day, since a few hundred days cannot teach a network every interval's level from nothing.
    """

    def __init__(self, source: Source, setup: Setup) -> None:
        now = setup.now
        self.source = source
        self.level, self.spread, _ = lags.level_and_spread(source, now)
        self.naive = Naive(source, setup) if now.horizon.day_ahead else None
        self.usual = source.input(f"same {lags.noun(now.step)}, median of the last 7 days")
        self.context = (WEEKDAY,) if self.naive else ()
        self.lead = (lead_block(now)[0],) if now.width > 1 else ()

    def inputs(self, history: History) -> Blocks:
        blocks = lags.level_and_spread(self.source, history)[2]
        if self.naive:
            blocks |= self.naive.inputs(history) | {self.usual: by_lead(usual_day(self.source, history))}
        return blocks

    def scaled(self, inputs: Inputs, scaling: Scaling) -> np.ndarray | float:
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
class SequenceFit(Fit):
    target: str
    uses: tuple[Input, ...]
    model: SequenceNetwork
    scaling: Scaling
    network: Network

    def predict(self, inputs: Inputs) -> np.ndarray:
        left = np.take_along_axis(self.network(self.model.read(inputs, self.scaling)), inputs.lead, axis=1)
        return self.model.start.prices(inputs, self.scaling, left)

    @property
    def cost(self) -> float:
        return 3 + len(self.model.steps) * sum(part.size for part in self.network.weights[:-2]) / 12_000

    def tables(self) -> Tables:
        return {"Learning curves": self.network.curve}


class SequenceNetwork(Model):
    """From the last `length` values to the whole horizon. It reads no driver.

    Day-ahead, a step of the sequence is a whole day, it reads a week, and it is told the weekday.
    """

    most_rows = 30_000

    def __init__(
        self,
        source: Source,
        setup: Setup,
        layers: tuple[tuple[str, int], ...],
        length: int = 24,
        optimizer: str = "Adam",
        **shape: Any,
    ) -> None:
        now, self.source, self.seed = setup.now, source, setup.seed
        self.layers = (
            Layers(layers, **shape).at_most(_FEW_UNITS) if scarce(setup) else Layers(layers, **shape)
        )
        self.daily, self.every = now.horizon.day_ahead, setup.every(REFIT_DAYS)
        self.length = _DAYS_READ if self.daily else length
        self.schedule, self.start = schedule_for(setup, optimizer), Start(source, setup)
        self.steps = tuple(lags.sequence(source, now, self.length, self.daily))
        self.uses = (*self.inputs(now), *self.start.lead)

    def inputs(self, history: History) -> Blocks:
        return lags.sequence(self.source, history, self.length, self.daily) | self.start.inputs(history)

    def read(self, inputs: Inputs, scaling: Scaling) -> Arrays:
        """The steps, and what goes straight to the network's head."""
        steps = scaling.down(inputs, np.concatenate([inputs[item] for item in self.steps], axis=1))
        context = [spell_out(item, inputs[item]) for item in self.start.context]
        return (steps, side_by_side(context, 1)[:, 0]) if context else (steps,)

    def fit(self, sample: Sample, previous: SequenceFit | None) -> SequenceFit:
        sample = sample[-self.most_rows :]
        scaling, y = self.start.learn(sample.inputs, sample.targets[self.source.name])
        x = self.read(sample.inputs, scaling)
        lesson = Lesson(x, y, np.ones(len(y)), self.seed + sample.now, sample.pulse)
        network = train(self.layers, self.schedule, lesson, previous.network if previous else None)
        return SequenceFit(self.source.name, self.uses, self, scaling, network)
