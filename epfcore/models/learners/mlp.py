"""Feed-forward networks, several trained side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epfcore.features.table import Layout
from epfcore.models.base import Tables
from epfcore.models.networks.layers import zeros
from epfcore.models.networks.plain import PlainLesson, PlainMlp
from epfcore.models.networks.training import Arrays, Lesson, Network, Schedule, Shapes, train
from epfcore.models.tabular import Rows, Tabular

_ENOUGH_ROWS = 2000
_INERTIA = 0.6
_SIZE_POWER = 0.4
"""How far a row counts by its `size`. At 1, as in the error in price, a crisis would drown all else."""


@dataclass(frozen=True)
class SkipMlp:
    """`members` networks of GELU layers, each with a linear path from input to output."""

    units: tuple[int, ...]
    members: int
    dropout: float

    def build(self, keras: Any, shapes: Shapes, outputs: int) -> Any:
        def dense(size: int, fan_in: int, gain: float, shared_input: bool = False) -> Any:
            def start(shape: tuple[int, ...], dtype: Any = None) -> np.ndarray:
                return np.random.normal(0, gain / fan_in**0.5, shape).astype(np.float32)

            return keras.layers.EinsumDense(
                "bi,imo->bmo" if shared_input else "bmi,mio->bmo",
                (self.members, size),
                bias_axes="mo",
                kernel_initializer=start,
                bias_initializer=zeros,
            )

        hidden = x = keras.Input(shapes[0])
        for depth, size in enumerate(self.units):
            hidden = dense(size, hidden.shape[-1], 1.0, shared_input=depth == 0)(hidden)
            hidden = keras.ops.gelu(hidden, approximate=True)
            hidden = keras.layers.Dropout(self.dropout)(hidden) if self.dropout else hidden
        skip = dense(outputs, shapes[0][0], 0.01, shared_input=True)(x)
        return keras.Model([x], dense(outputs, self.units[-1], 0.1)(hidden) + skip)

    def run(self, weights: Sequence[np.ndarray], x: Arrays) -> np.ndarray:
        """The members' mean, in NumPy, so that forecasting and explaining need not load Keras."""
        first, *deeper, last, skip = zip(weights[::2], weights[1::2], strict=True)
        hidden = _gelu(np.tensordot(x[0], first[0], 1) + first[1]).swapaxes(0, 1)
        for kernel, bias in deeper:
            hidden = _gelu(hidden @ kernel + bias[:, None])
        linear = x[0] @ skip[0].mean(axis=1) + (last[1] + skip[1]).mean(axis=0)
        return (hidden @ last[0]).mean(axis=0) + linear


def _gelu(x: np.ndarray) -> np.ndarray:
    return 0.5 * x * (1 + np.tanh(0.7978845608 * x * (1 + 0.044715 * x * x)))


@dataclass(frozen=True, eq=False)
class MlpEstimator:
    network: Network
    latest: Network | None = None
    """Where training goes on from, if `network` is an average over refits."""
    seen: tuple[np.ndarray, np.ndarray] | None = None
    """Each column's lowest and highest value in training, if inputs are held to those."""

    @property
    def shown(self) -> Tables:
        return {"Learning curves": self.network.curve}

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return self.network((rows if self.seen is None else np.clip(rows, *self.seen),))


class CurveMlp(Tabular):
    """From whole curves to the whole horizon, warm-started every week."""

    layout: Layout = "curves"
    refit_days = 7
    architecture = SkipMlp((192,), members=4, dropout=0.2)
    schedule = Schedule(rounds=40, warm_rounds=3, batch=64, rate=0.002, warm_rate=0.0005, decay=0.5)
    half_life = 365.0

    def train(self, rows: Rows, previous: MlpEstimator | None) -> MlpEstimator:
        y, seed = rows.y.reshape(len(rows.x), -1), self.seed + rows.sample.now
        lesson = Lesson((rows.x,), y, self._chance(rows), seed, rows.sample.pulse)
        start = previous.network if previous else None
        return MlpEstimator(train(self.architecture, _suited(self.schedule, rows), lesson, start))

    def _chance(self, rows: Rows) -> np.ndarray:
        return 0.15 + 0.5 ** (rows.age / self.half_life)


def _suited(schedule: Schedule, rows: Rows) -> Schedule:
    """The usual schedule would learn a few rows by heart."""
    few = rows.y.size < _ENOUGH_ROWS
    return replace(schedule, rounds=schedule.rounds // 3, warm_rounds=1) if few else schedule


def _averaged(previous: MlpEstimator | None, latest: Network) -> MlpEstimator:
    """Forecasts come from a running mean of the refits' weights, in which their noise cancels."""
    if previous is None:
        return MlpEstimator(latest, latest)
    pairs = zip(previous.network.weights, latest.weights, strict=True)
    weights = [_INERTIA * before + (1 - _INERTIA) * after for before, after in pairs]
    return MlpEstimator(replace(latest, weights=weights), latest)


class IntervalMlp(CurveMlp):
    """One network for all intervals, on the inputs that the trees get. Day-ahead, it is a `PlainMlp`."""

    layout = "intervals"
    refines = anchored = True
    architecture = SkipMlp((64, 32), members=3, dropout=0.1)
    schedule = Schedule(rounds=60, warm_rounds=4, batch=256, rate=0.004, warm_rate=0.001, decay=0.3)
    plain = PlainMlp((96, 32), members=3)

    def train(self, rows: Rows, previous: MlpEstimator | None) -> MlpEstimator:
        if not self.refined:
            # Beyond its training rows a network runs on in a straight line, which sinh makes exponential.
            return replace(super().train(rows, previous), seen=(rows.x.min(axis=0), rows.x.max(axis=0)))
        chance, seed = (
            self._chance(rows) * rows.size**_SIZE_POWER,
            self.seed + rows.sample.now + self.level_days,
        )
        lesson = PlainLesson((rows.x,), rows.y[:, None], chance, seed, rows.sample.pulse)
        plain = replace(self.plain, members=self.plain.members * (3 if self.effort == "full" else 1))
        decay = float(np.clip(2200 / len(rows.sample), 1.5, 3.5))  # the fewer the days, the more
        schedule = _suited(replace(self.schedule, warm_rate=0.002, decay=decay), rows)
        return _averaged(previous, train(plain, schedule, lesson, previous.latest if previous else None))


class NimbleMlp(IntervalMlp):
    """Its prices are scaled by the last two days instead of the last week, so it errs at other times."""

    anchored = False
    architecture = SkipMlp((64, 32), members=3, dropout=0.0)
    plain = PlainMlp((64, 32), members=3)
    level_days = 2
