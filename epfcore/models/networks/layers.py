"""A stack of sequence layers under a dense head."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epfcore.models.networks.cells import run_layer
from epfcore.models.networks.training import Arrays, Shapes

# Keras's usual starting weights, drawn in NumPy: on JAX its own initialisers compile for every shape.


def glorot(shape: tuple[int, ...], dtype: Any = None) -> np.ndarray:
    limit = np.sqrt(6 / (np.prod(shape[:-2]) * (shape[-2] + shape[-1])))
    return np.random.uniform(-limit, limit, shape).astype(np.float32)


def zeros(shape: tuple[int, ...], dtype: Any = None) -> np.ndarray:
    return np.zeros(shape, np.float32)


def _orthogonal(shape: tuple[int, ...], dtype: Any = None) -> np.ndarray:
    return np.linalg.qr(np.random.normal(size=shape[::-1]))[0].T.astype(np.float32)


def _remembering(shape: tuple[int, ...], dtype: Any = None) -> np.ndarray:
    """An LSTM's biases, with the forget gate open."""
    return np.repeat(np.array([0, 1, 0, 0], np.float32), shape[0] // 4)


_START = {"kernel_initializer": glorot, "bias_initializer": zeros}
_RECURRENT_START = _START | {"recurrent_initializer": _orthogonal}
LSTM_START = _RECURRENT_START | {"bias_initializer": _remembering, "unit_forget_bias": False}


def hidden_layer(keras: Any, units: int) -> Any:
    return keras.layers.Dense(units, activation="relu", **_START)


def output_layer(keras: Any, outputs: int) -> Any:
    """It starts from nothing, so an untrained network repeats the forecast that it is to improve on."""
    return keras.layers.Dense(outputs, kernel_initializer=zeros, bias_initializer=zeros)


@dataclass(frozen=True)
class Layers:
    """Sequence layers, each a kind ("gru", "lstm", "bilstm", "rnn", "cnn") and a size, then a dense head."""

    layers: tuple[tuple[str, int], ...]
    dropout: float = 0.0
    head: int = 0

    def at_most(self, units: int) -> Layers:
        smaller = tuple((kind, min(size, units)) for kind, size in self.layers)
        return replace(self, layers=smaller, head=min(self.head, units))

    def build(self, keras: Any, shapes: Shapes, outputs: int) -> Any:
        steps, *context = inputs = [keras.Input(shape) for shape in shapes]
        for depth, (kind, size) in enumerate(self.layers, start=1):
            steps = _layer(keras, kind, size, whole=depth < len(self.layers))(steps)
            steps = keras.layers.Dropout(self.dropout)(steps)
        hidden = keras.layers.Flatten()(steps)
        if context:
            hidden = keras.layers.Concatenate()([hidden, *context])
        if self.head:
            hidden = hidden_layer(keras, self.head)(hidden)
        return keras.Model(inputs, output_layer(keras, outputs)(hidden))

    def run(self, weights: Sequence[np.ndarray], x: Arrays) -> np.ndarray:
        left, steps = iter(weights), np.ascontiguousarray(x[0].transpose(1, 2, 0))
        for depth, (kind, _) in enumerate(self.layers, start=1):
            steps = run_layer(kind, left, steps, whole=depth < len(self.layers))
        hidden = np.hstack([steps.reshape(-1, steps.shape[2]).T, *x[1:]])
        if self.head:
            hidden = np.maximum(hidden @ next(left) + next(left), 0)
        return hidden @ next(left) + next(left)


def _layer(keras: Any, kind: str, size: int, whole: bool) -> Any:
    if kind == "cnn":
        return keras.layers.Conv1D(size, 3, padding="causal", activation="relu", **_START)
    if (
        kind == "bilstm"
    ):  # the wrapper rebuilds each half from its settings, and looks initialisers up by name
        with keras.saving.custom_object_scope({f.__name__: f for f in (glorot, _orthogonal, _remembering)}):
            return keras.layers.Bidirectional(_layer(keras, "lstm", size, whole))
    if kind == "lstm":
        return keras.layers.LSTM(size, return_sequences=whole, **LSTM_START)
    layer = keras.layers.GRU if kind == "gru" else keras.layers.SimpleRNN
    return layer(size, return_sequences=whole, **_RECURRENT_START)
