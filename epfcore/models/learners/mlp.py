"""Feed-forward networks, several trained side by side."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from epfcore.models.base import Tables
from epfcore.models.networks.training import Lesson, Network, Schedule, Shapes, train
from epfcore.models.tabular import Rows, Tabular


@dataclass(frozen=True)
class SkipMlp:
    """`members` networks of GELU layers, each with a linear path from input to output."""

    units: tuple[int, ...]
    members: int
    dropout: float
    input_dropout: float = 0.0

    def build(self, keras: Any, shapes: Shapes, outputs: int) -> Any:
        def dense(size: int, fan_in: int, gain: float, shared_input: bool = False) -> Any:
            start = keras.initializers.RandomNormal(stddev=gain / fan_in**0.5)
            equation = "bi,imo->bmo" if shared_input else "bmi,mio->bmo"
            return keras.layers.EinsumDense(
                equation, (self.members, size), bias_axes="mo", kernel_initializer=start
            )

        x = keras.Input(shapes[0])
        hidden = kept = keras.layers.Dropout(self.input_dropout)(x)
        for depth, size in enumerate(self.units):
            hidden = dense(size, hidden.shape[-1], 1.0, shared_input=depth == 0)(hidden)
            hidden = keras.layers.Dropout(self.dropout)(keras.ops.gelu(hidden, approximate=True))
        skip = dense(outputs, shapes[0][0], 0.01, shared_input=True)(kept)
        return keras.Model([x], dense(outputs, self.units[-1], 0.1)(hidden) + skip)


@dataclass(frozen=True, eq=False)
class MlpEstimator:
    """Runs a trained `SkipMlp` in NumPy, so that forecasting and explaining need not load Keras."""

    network: Network

    @property
    def shown(self) -> Tables:
        return {"Learning curves": self.network.curve}

    def predict(self, rows: np.ndarray) -> np.ndarray:
        weights = self.network.weights
        first, *deeper, last, skip = zip(weights[::2], weights[1::2], strict=True)
        hidden = _gelu(np.tensordot(rows, first[0], 1) + first[1]).swapaxes(0, 1)
        for kernel, bias in deeper:
            hidden = _gelu(hidden @ kernel + bias[:, None])
        return (
            (hidden @ last[0]).mean(axis=0) + rows @ skip[0].mean(axis=1) + (last[1] + skip[1]).mean(axis=0)
        )


def _gelu(x: np.ndarray) -> np.ndarray:
    return 0.5 * x * (1 + np.tanh(0.7978845608 * x * (1 + 0.044715 * x * x)))


class CurveMlp(Tabular):
    """From whole curves to the whole horizon, warm-started every week."""

    layout = "curves"
    refit_days = 7
    architecture = SkipMlp((192,), members=4, dropout=0.2)
    schedule = Schedule(rounds=40, warm_rounds=3, batch=64, rate=0.002, warm_rate=0.0005, decay=0.5)
    half_life = 365.0

    def train(self, rows: Rows, previous: MlpEstimator | None) -> MlpEstimator:
        chance = 0.15 + 0.5 ** (rows.age / self.half_life)
        y = rows.y.reshape(len(rows.x), -1)
        lesson = Lesson((rows.x,), y, chance, self.seed + rows.sample.now, rows.sample.pulse)
        return MlpEstimator(
            train(self.architecture, self.schedule, lesson, previous.network if previous else None)
        )


class IntervalMlp(CurveMlp):
    """One network for all intervals, on the inputs that the trees get."""

    layout = "intervals"
    architecture = SkipMlp((64, 32), members=3, dropout=0.1)
    schedule = Schedule(rounds=60, warm_rounds=4, batch=256, rate=0.004, warm_rate=0.001, decay=0.3)
