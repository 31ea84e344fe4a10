"""Training Keras networks on JAX, compiled once for each architecture and shape."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
import pandas as pd

ROUND = 25
"""Batches in one compiled call."""
CHUNK = 512
"""Rows run at a time: few enough to stay in the processor's cache."""
_MOST_HELD = 1024
_BUILDING = threading.Lock()

Arrays = tuple[np.ndarray, ...]
Shapes = tuple[tuple[int, ...], ...]


def load_keras() -> Any:
    os.environ["KERAS_BACKEND"] = "jax"
    import keras

    return keras


class Architecture(Hashable, Protocol):
    """A frozen dataclass that describes a network.

    One that Keras trains also has `build(keras, shapes, outputs)`: a Keras model from inputs of `shapes` to
    (batch, outputs) or (batch, members, outputs).
    """

    def run(self, weights: Sequence[np.ndarray], x: Arrays) -> np.ndarray:
        """The model in NumPy, as (rows, outputs): it needs no compiling, and Keras need not be loaded."""


@dataclass(frozen=True)
class Schedule:
    """How a network is trained. Lengths are in rounds of `ROUND` batches."""

    rounds: int = 60
    warm_rounds: int = 4
    patience: int = 10
    batch: int = 64
    rate: float = 0.003
    warm_rate: float = 0.0005
    decay: float = 0.0
    optimizer: str = "Adam"
    brief: bool = False
    """Whether training is so short that optimising its code would take longer than running it."""


@dataclass(frozen=True, eq=False)
class Network:
    """A trained network: plain arrays, so that it pickles and never changes."""

    architecture: Architecture
    shapes: Shapes
    outputs: int
    weights: Sequence[np.ndarray]
    state: Sequence[np.ndarray]
    curve: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Mean absolute error in training and validation by epoch, from when it was first trained."""

    def __call__(self, x: Arrays) -> np.ndarray:
        chunks = ([part[start : start + CHUNK] for part in x] for start in range(0, len(x[0]), CHUNK))
        return np.concatenate([self.architecture.run(self.weights, tuple(chunk)) for chunk in chunks])


def _build(architecture: Any, shapes: Shapes, outputs: int, seed: int) -> Any:
    keras = load_keras()
    with _BUILDING:  # Keras draws its initial weights from a global generator
        keras.utils.set_random_seed(seed % 2**32)
        return architecture.build(keras, shapes, outputs)


def unpack(flat: Any, like: Sequence[Any]) -> list[Any]:
    ends = np.cumsum([np.prod(part.shape) for part in like]).tolist()
    return [flat[a:b].reshape(part.shape) for a, b, part in zip([0, *ends], ends, like, strict=False)]


@lru_cache(maxsize=64)
def _stepper(
    architecture: Architecture, shapes: Shapes, outputs: int, name: str, decay: float, brief: bool
) -> Any:
    """A compiled function that takes `ROUND` steps, and the optimiser's starting variables.

    The optimiser sees all weights as one vector, so that its rule is compiled once and not for each array.
    """
    keras, model = load_keras(), _build(architecture, shapes, outputs, 0)
    import jax

    optimizer = getattr(keras.optimizers, name)(0.001, weight_decay=decay or None)
    size = sum(np.prod(variable.shape) for variable in model.trainable_variables)
    optimizer.build([keras.Variable(np.zeros(size, np.float32))])
    rate_at = next(i for i, variable in enumerate(optimizer.variables) if variable.name == "learning_rate")

    def loss(weights: Any, state: Any, x: Any, y: Any) -> Any:
        out, state = model.stateless_call(weights, state, x, training=True)
        return abs(out.reshape(len(y), -1, outputs) - y[:, None]).mean(), state

    def step(carry: Any, batch: Any) -> Any:
        (flat, state, moments), (x, y, rate) = carry, batch
        weights = unpack(flat, model.trainable_variables)
        (error, state), gradients = jax.value_and_grad(loss, has_aux=True)(weights, state, x, y)
        moments = [rate if i == rate_at else value for i, value in enumerate(moments)]
        gradient = jax.numpy.concatenate([part.ravel() for part in gradients])
        (flat,), moments = optimizer.stateless_apply(moments, [gradient], [flat])
        return (flat, state, moments), error

    steps = jax.jit(
        lambda carry, batches: jax.lax.scan(step, carry, batches), compiler_options=_options(brief)
    )
    return steps, [np.asarray(variable.value) for variable in optimizer.variables]


@lru_cache
def _options(brief: bool) -> dict[str, Any]:
    """The compiler's settings that shorten its work, as far as this version of JAX knows them."""
    import jax

    options = {"xla_cpu_use_fusion_emitters": False, "xla_cpu_parallel_codegen_split_count": 1}
    options |= {"xla_backend_optimization_level": 0} if brief else {}
    try:
        jax.jit(lambda x: x, compiler_options=options)(0)
    except jax.errors.JaxRuntimeError:
        return {}
    return options


@dataclass(frozen=True, eq=False)
class Lesson:
    """Training rows, oldest first, with each row's chance of being drawn."""

    x: Arrays
    y: np.ndarray
    chance: np.ndarray
    seed: int
    pulse: Callable[[str], None]

    def untrained(self, architecture: Any, shapes: Shapes, outputs: int) -> Network:
        model = _build(architecture, shapes, outputs, self.seed)
        weights = [np.asarray(variable.value) for variable in model.trainable_variables]
        state = [np.asarray(variable.value) for variable in model.non_trainable_variables]
        return Network(architecture, shapes, outputs, weights, state)

    def rounds(self, network: Network, schedule: Schedule, rates: np.ndarray, count: int) -> Any:
        """Train on the first `count` rows; yields the network and its training error after each round."""
        key = (network.architecture, network.shapes, network.outputs)
        steps, moments = _stepper(*key, schedule.optimizer, schedule.decay, schedule.brief)
        carry = (np.concatenate([part.ravel() for part in network.weights]), list(network.state), moments)
        rng, chance = np.random.default_rng(self.seed), self.chance[:count] / self.chance[:count].sum()
        for round_rates in rates.astype(np.float32).reshape(-1, ROUND):
            self.pulse("training a network")
            rows = rng.choice(count, (ROUND, schedule.batch), p=chance)
            x = [part[rows].astype(np.float32) for part in self.x]
            carry, errors = steps(carry, (x, self.y[rows].astype(np.float32), round_rates))
            weights, state = unpack(np.asarray(carry[0]), network.weights), [np.asarray(v) for v in carry[1]]
            yield Network(*key, weights, state, network.curve), float(errors.mean())


def _rates(peak: float, rounds: int) -> np.ndarray:
    """A short warm-up, then a cosine down to nothing."""
    steps = np.arange(rounds * ROUND)
    return peak * np.minimum((steps + 1) / 10, 1) * (1 + np.cos(np.pi * steps / len(steps))) / 2


def train(
    architecture: Architecture, schedule: Schedule, lesson: Lesson, previous: Network | None
) -> Network:
    """Train on absolute errors, from `previous` if there is one.

    A new network is trained with the latest rows held out to tell when to stop; then, as at every later
    refit, it is trained briefly on all rows.
    """
    network = previous or first_training(architecture, schedule, lesson)
    rates = _rates(schedule.warm_rate, schedule.warm_rounds)
    for trained, _ in lesson.rounds(network, schedule, rates, len(lesson.y)):
        network = trained
    return network


def _error(network: Network, x: Arrays, y: np.ndarray) -> float:
    """Infinite for a network that a search's highest rate has blown up."""
    with np.errstate(all="ignore"):
        error = float(np.abs(network(x) - y).mean())
    return np.inf if np.isnan(error) else error


def first_training(architecture: Architecture, schedule: Schedule, lesson: Lesson) -> Network:
    """The network at its lowest validation error, with its learning curve."""
    shapes, outputs = tuple(part.shape[1:] for part in lesson.x), lesson.y.shape[1]
    best = lesson.untrained(architecture, shapes, outputs)
    count = max(1, len(lesson.y) - max(1, len(lesson.y) // 8))
    held = np.arange(count - (count == len(lesson.y)), len(lesson.y))
    held = held[:: -(-len(held) // _MOST_HELD)]
    x, y = tuple(part[held] for part in lesson.x), lesson.y[held]
    curve: list[tuple[float, float, float]] = []
    for network, error in lesson.rounds(best, schedule, _rates(schedule.rate, schedule.rounds), count):
        epoch = (len(curve) + 1) * ROUND * schedule.batch / count
        curve.append((epoch, error, _error(network, x, y)))
        since_best = len(curve) - 1 - int(np.argmin([row[2] for row in curve]))
        best = best if since_best else network
        if since_best >= schedule.patience:
            break
    table = pd.DataFrame(curve, columns=["epoch", "training", "validation"])
    return Network(architecture, shapes, outputs, best.weights, best.state, table)
