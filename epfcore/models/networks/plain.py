"""Small feed-forward networks that are trained in NumPy.

`auto` takes tens of thousands of steps on them. At this size a step in Keras takes three times as long, and
loading and compiling it as long again as all the steps together.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epfcore.models.networks.training import ROUND, Arrays, Lesson, Network, Schedule, Shapes, unpack

_MEAN_FADES, _SQUARE_FADES = 0.9, 0.999


@dataclass(frozen=True)
class PlainMlp:
    """`members` networks of two rectified layers, each with a linear path from input to output."""

    units: tuple[int, int]
    members: int

    def start(self, inputs: int, outputs: int, seed: int) -> list[np.ndarray]:
        """Kernels and biases in turn, the members first: both layers, the output and the linear path."""
        rng, (first, second), weights = np.random.default_rng(seed), self.units, []
        layers = (inputs, first, 1.0), (first, second, 1.0), (second, outputs, 0.1), (inputs, outputs, 0.01)
        for fan_in, size, gain in layers:
            weights.append(rng.normal(0, gain / fan_in**0.5, (self.members, fan_in, size)))
            weights.append(np.zeros((self.members, 1, size)))
        return [part.astype(np.float32) for part in weights]

    def run(self, weights: Sequence[np.ndarray], x: Arrays) -> np.ndarray:
        return _layers(weights, x[0])[-1].mean(axis=0)


def _layers(weights: Sequence[np.ndarray], x: np.ndarray) -> Arrays:
    """Both hidden layers and the output, each as (members, rows, units)."""
    layers = [x]
    for kernel, bias in (weights[:2], weights[2:4]):
        hidden = layers[-1] @ kernel
        hidden += bias
        layers.append(np.maximum(hidden, np.zeros_like(hidden[0]), out=hidden))
    return (*layers[1:], layers[-1] @ weights[4] + x @ weights[6] + (weights[5] + weights[7]))


def gradients(weights: Sequence[np.ndarray], x: np.ndarray, y: np.ndarray) -> tuple[list[np.ndarray], float]:
    """The gradient of each member's mean absolute error, and the mean of those errors."""
    first, second, out = _layers(weights, x)
    at_out = np.sign(out - y) / np.float32(y.size)
    at_second = np.einsum("mro,muo->mru", at_out, weights[4])
    at_second *= second > 0
    at_first = at_second @ weights[2].swapaxes(1, 2)
    at_first *= first > 0
    ones, found = np.ones((1, len(x)), np.float32), []
    for before, after in ((x, at_first), (first, at_second), (second, at_out), (x, at_out)):
        found += [before.swapaxes(-1, -2) @ after, ones @ after]
    return found, float(np.abs(out - y).mean())


class PlainLesson(Lesson):
    """Trains a `PlainMlp` by Adam with weight decay."""

    def untrained(self, architecture: Any, shapes: Shapes, outputs: int) -> Network:
        return Network(
            architecture, shapes, outputs, architecture.start(shapes[0][0], outputs, self.seed), ()
        )

    def rounds(
        self, network: Any, schedule: Schedule, rates: np.ndarray, count: int
    ) -> Iterator[tuple[Network, float]]:
        flat = np.concatenate([part.ravel() for part in network.weights])
        weights, mean, square = unpack(flat, network.weights), np.zeros_like(flat), np.zeros_like(flat)
        rng, chance = np.random.default_rng(self.seed), self.chance[:count] / self.chance[:count].sum()
        step = 0
        for round_rates in rates.reshape(-1, ROUND).tolist():
            self.pulse("training a network")
            errors = []
            for rows, rate in zip(
                rng.choice(count, (ROUND, schedule.batch), p=chance), round_rates, strict=True
            ):
                found, error = gradients(weights, self.x[0][rows], self.y[rows])
                gradient, step = np.concatenate([part.ravel() for part in found]), step + 1
                mean += (1 - _MEAN_FADES) * (gradient - mean)
                square += (1 - _SQUARE_FADES) * (gradient * gradient - square)
                unbiased = (1 - _SQUARE_FADES**step) ** 0.5 / (1 - _MEAN_FADES**step)
                flat *= 1 - rate * schedule.decay
                flat -= rate * unbiased * mean / (np.sqrt(square) + 1e-7)
                errors.append(error)
            yield replace(network, weights=unpack(flat.copy(), weights)), float(np.mean(errors))
