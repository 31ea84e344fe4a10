"""Networks that read the latest values of a series in order."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epfcore.features import lags
from epfcore.features.calendar import WEEKDAY, calendar_inputs, lead_block
from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables
from epfcore.models.networks.training import Arrays, Lesson, Network, Schedule, Shapes, train
from epfcore.models.scaling import Scaling, side_by_side, spell_out


@dataclass(frozen=True)
class Layers:
    """Sequence layers, each a kind ("gru", "lstm", "bilstm", "rnn", "cnn") and a size, then a dense head."""

    layers: tuple[tuple[str, int], ...]
    dropout: float = 0.0
    head: int = 0

    def build(self, keras: Any, shapes: Shapes, outputs: int) -> Any:
        steps, *context = inputs = [keras.Input(shape) for shape in shapes]
        for depth, (kind, size) in enumerate(self.layers, start=1):
            steps = _layer(keras, kind, size, whole=depth < len(self.layers))(steps)
            steps = keras.layers.Dropout(self.dropout)(steps)
        hidden = keras.layers.Flatten()(steps)
        if context:
            hidden = keras.layers.Concatenate()([hidden, *context])
        if self.head:
            hidden = keras.layers.Dense(self.head, activation="relu")(hidden)
        # It starts from no change on the level, which is the naive forecast.
        return keras.Model(inputs, keras.layers.Dense(outputs, kernel_initializer="zeros")(hidden))


def _layer(keras: Any, kind: str, size: int, whole: bool) -> Any:
    if kind == "cnn":
        return keras.layers.Conv1D(size, 3, padding="causal", activation="relu")
    cells = {"gru": "GRU", "lstm": "LSTM", "bilstm": "LSTM", "rnn": "SimpleRNN"}
    layer = getattr(keras.layers, cells[kind])(size, return_sequences=whole)
    return keras.layers.Bidirectional(layer) if kind == "bilstm" else layer


@dataclass(frozen=True)
class Reading:
    """How inputs become the arrays that the network reads: the steps, and what goes to its head."""

    steps: tuple[Input, ...]
    context: tuple[Input, ...]
    scaling: Scaling

    def __call__(self, inputs: Inputs) -> Arrays:
        steps = self.scaling.down(inputs, np.concatenate([inputs[item] for item in self.steps], axis=1))
        if not self.context:
            return (steps,)
        return steps, side_by_side([spell_out(item, inputs[item]) for item in self.context], 1)[:, 0]


@dataclass(eq=False)
class SequenceFit(Fit):
    target: str
    uses: tuple[Input, ...]
    reading: Reading
    network: Network

    def predict(self, inputs: Inputs) -> np.ndarray:
        z = np.take_along_axis(self.network(self.reading(inputs)), inputs.lead, axis=1)
        return self.reading.scaling.up(inputs, z)

    def tables(self) -> Tables:
        return {"Learning curves": self.network.curve}


class SequenceNetwork(Model):
    """From the last `length` values to the whole horizon. It reads no driver.

    Day-ahead with `daily`, a step of the sequence is a whole day. Day-ahead it is also told the weekday.
    """

    most_rows = 30_000

    def __init__(
        self,
        source: Source,
        setup: Setup,
        layers: Layers,
        length: int = 10,
        daily: bool = True,
        schedule: Schedule | None = None,
    ) -> None:
        now = setup.now
        self.source, self.layers, self.length, self.seed = source, layers, length, setup.seed
        self.daily, self.every = daily and now.horizon.day_ahead, setup.every(28)
        self.schedule = schedule or Schedule()
        if setup.effort == "full":
            self.schedule = replace(self.schedule, rounds=5 * self.schedule.rounds, patience=40)
        self.level, self.spread, _ = lags.level_and_spread(source, now)
        self.steps = tuple(lags.sequence(source, now, length, self.daily))
        self.context = (WEEKDAY,) if now.horizon.day_ahead else ()
        self.uses = (*self.inputs(now), *([lead_block(now)[0]] if now.width > 1 else []))

    def inputs(self, history: History) -> Blocks:
        blocks = lags.sequence(self.source, history, self.length, self.daily)
        blocks |= lags.level_and_spread(self.source, history)[2]
        return blocks | {item: calendar_inputs(history, yearly=False)[item] for item in self.context}

    def fit(self, sample: Sample, previous: SequenceFit | None) -> SequenceFit:
        sample = sample[-self.most_rows :]
        inputs, target = sample.inputs, sample.targets[self.source.name]
        scaling = Scaling.learn(self.level, self.spread, inputs, target, adaptive=True)
        reading = Reading(self.steps, self.context, scaling)
        y = scaling.down(inputs, target[..., None])[..., 0]
        lesson = Lesson(reading(inputs), y, np.ones(len(y)), self.seed + sample.now, sample.pulse)
        network = train(self.layers, self.schedule, lesson, previous.network if previous else None)
        return SequenceFit(self.source.name, self.uses, reading, network)


def sequence_network(
    source: Source, setup: Setup, layers: tuple[tuple[str, int], ...], **options: Any
) -> Model:
    """The catalogue's way to a `SequenceNetwork`."""
    shape = Layers(layers, options.pop("dropout", 0.0), options.pop("head", 0))
    return SequenceNetwork(source, setup, shape, **options)
