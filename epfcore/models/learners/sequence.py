"""Networks that read the latest values of a series in order.

Where the papers are silent: Saryazdi's Table 3 lists two dense layers and the text one, so BiLSTM-GRU has
two, the first of 25 units. The `lstm` and `bp` baselines read the last 24 prices only.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from epfcore.features import lags
from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables
from epfcore.models.learners.start import REFIT_DAYS, WEEK, Start
from epfcore.models.networks.layers import Layers
from epfcore.models.networks.training import Arrays, Lesson, Network, Schedule, train
from epfcore.models.scaling import Scaling, side_by_side, spell_out

_FEW_ROWS, _FEW_UNITS = 64, 12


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

    Each series beside its own is a further channel, measured from its own level.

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
        reach = min(series.reach for series in (source, *source.beside))
        self.length = min(WEEK, reach // now.width) if self.daily else min(length, reach)
        self.schedule, self.start = schedule_for(setup, optimizer), Start(source, setup)
        self.steps = tuple(lags.sequence(source, now, self.length, self.daily))
        self.beside = [tuple(blocks) for blocks in self._beside(now)]
        self.uses = (*self.inputs(now), *self.start.lead)

    def inputs(self, history: History) -> Blocks:
        blocks = lags.sequence(self.source, history, self.length, self.daily)
        for other in self._beside(history):
            blocks |= other
        return blocks | self.start.inputs(history)

    def _beside(self, history: History) -> list[Blocks]:
        """The same steps of each series beside its own."""
        return [lags.sequence(other, history, self.length, self.daily) for other in self.source.beside]

    def read(self, inputs: Inputs, scaling: Scaling) -> Arrays:
        """The steps, and what goes straight to the network's head."""
        steps = scaling.down(inputs, np.concatenate([inputs[item] for item in self.steps], axis=1))
        for items in self.beside:
            other = np.concatenate([inputs[item] for item in items], axis=1)
            level = np.median(other, axis=(1, 2), keepdims=True) if self.daily else other[:, -1:]
            steps = np.concatenate([steps, scaling.change(inputs, other - level)], axis=2)
        context = [spell_out(item, inputs[item]) for item in self.start.context]
        return (steps, side_by_side(context, 1)[:, 0]) if context else (steps,)

    def fit(self, sample: Sample, previous: SequenceFit | None) -> SequenceFit:
        sample = sample[-self.most_rows :]
        scaling, y = self.start.learn(sample.inputs, sample.targets[self.source.name])
        x = self.read(sample.inputs, scaling)
        lesson = Lesson(x, y, np.ones(len(y)), self.seed + sample.now, sample.pulse)
        network = train(self.layers, self.schedule, lesson, previous.network if previous else None)
        return SequenceFit(self.source.name, self.uses, self, scaling, network)
