"""Keras's sequence layers, run in NumPy: no compiling, and no Keras to load for a forecast or an explanation.

Sequences are (steps, features, rows), so that each gate is one stretch of memory.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

Weights = Iterator[np.ndarray]
Cell = Callable[[np.ndarray], np.ndarray]
"""Takes one step's (features, rows), moves its state on, and gives (units, rows)."""


def _sigmoid(x: np.ndarray) -> None:
    """In place, by way of tanh, which is quick and cannot overflow."""
    x *= 0.5
    np.tanh(x, out=x)
    x *= 0.5
    x += 0.5


def lstm(weights: Weights, rows: int) -> Cell:
    kernel, recurrent, bias = next(weights), next(weights), next(weights)
    features, units = len(kernel), len(recurrent)
    joined = np.vstack([kernel, recurrent, bias]).T.copy()
    read = np.zeros((features + units + 1, rows), np.float32)
    read[-1] = 1
    hidden, memory = read[features:-1], np.zeros((units, rows), np.float32)

    def step(x: np.ndarray) -> np.ndarray:
        read[:features] = x
        gates = (joined @ read).reshape(4, units, rows)
        _sigmoid(gates[:2])
        _sigmoid(gates[3])
        memory[:] = gates[1] * memory + gates[0] * np.tanh(gates[2])
        return np.multiply(gates[3], np.tanh(memory), out=hidden)

    return step


def gru(weights: Weights, rows: int) -> Cell:
    kernel, recurrent, bias = next(weights), next(weights), next(weights)
    hidden = np.zeros((len(recurrent), rows), np.float32)

    def step(x: np.ndarray) -> np.ndarray:
        new = (np.dot(kernel.T, x) + bias[0, :, None]).reshape(3, -1, rows)
        old = (recurrent.T @ hidden + bias[1, :, None]).reshape(3, -1, rows)
        new[:2] += old[:2]
        _sigmoid(new[:2])
        candidate = np.tanh(new[2] + new[1] * old[2])
        return np.add(candidate, new[0] * (hidden - candidate), out=hidden)

    return step


def rnn(weights: Weights, rows: int) -> Cell:
    kernel, recurrent, bias = next(weights), next(weights), next(weights)
    hidden = np.zeros((len(recurrent), rows), np.float32)
    return lambda x: np.tanh(np.dot(kernel.T, x) + recurrent.T @ hidden + bias[:, None], out=hidden)


_CELLS = {"lstm": lstm, "gru": gru, "rnn": rnn}


def run_layer(kind: str, weights: Weights, steps: np.ndarray, whole: bool) -> np.ndarray:
    """A layer's output at every step or, for a recurrent one that is not `whole`, at its last."""
    if kind == "cnn":
        kernel, bias = next(weights), next(weights)
        padded = np.pad(steps, ((len(kernel) - 1, 0), (0, 0), (0, 0)))
        taps = np.concatenate([padded[tap : tap + len(steps)] for tap in range(len(kernel))], axis=1)
        return np.maximum(kernel.reshape(-1, len(bias)).T @ taps + bias[:, None], 0)
    if kind == "bilstm":
        forward = run_layer("lstm", weights, steps, whole)
        return np.concatenate([forward, run_layer("lstm", weights, steps[::-1], whole)[::-1]], axis=1)
    cell = _CELLS[kind](weights, steps.shape[2])
    if whole:
        return np.stack([cell(x).copy() for x in steps])
    return [cell(x) for x in steps][-1][None]
