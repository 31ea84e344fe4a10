"""Two stacked LSTMs under two dense layers, which forecast a step and read that forecast at the next."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from epfcore.models.networks.cells import lstm
from epfcore.models.networks.layers import LSTM_START, hidden_layer, output_layer
from epfcore.models.networks.training import Arrays, Shapes

Adjust = Callable[[int, np.ndarray], np.ndarray]
"""From a step of the horizon and its forecasts to the values that stand and are fed back."""


@dataclass(frozen=True)
class Recursion:
    """It reads two arrays: (steps, features) over the past and then the horizon, and (steps,) of values.

    A step's value is the series one step before; where that is NaN, the last forecast takes its place.
    """

    units: int
    horizon: int
    dropout: float = 0.0

    def build(self, keras: Any, shapes: Shapes, outputs: int) -> Any:
        ops, units, read = keras.ops, self.units, 1 + shapes[0][1]

        class Feedback(keras.layers.Layer):
            def __init__(self, dropout: float) -> None:
                super().__init__()
                self.lower, self.upper = (keras.layers.LSTMCell(units, **LSTM_START) for _ in range(2))
                self.dense, self.head = hidden_layer(keras, units), output_layer(keras, 1)
                self.dropout = keras.layers.Dropout(dropout)

            def build(self, *_: Any) -> None:
                self.lower.build((None, read))
                self.upper.build((None, units))
                self.dense.build((None, units))
                self.head.build((None, units + read))

            def compute_output_shape(self, shape: Any) -> Any:
                return (shape[0][0], outputs)

            def call(self, x: Any, training: bool = False) -> Any:
                blank = ops.zeros((len(x[0]), units))
                kept = self.dropout(blank + 1, training=training)

                def step(carry: Any, now: Any) -> Any:
                    (lower, upper, last), (features, value) = carry, now
                    seen = ops.concatenate([ops.where(ops.isnan(value), last, value), features], axis=1)
                    hidden, lower = self.lower(seen, lower)
                    hidden, upper = self.upper(hidden, upper)
                    forecast = self.head(ops.concatenate([self.dense(hidden * kept), seen], axis=1))
                    return (lower, upper, forecast), forecast

                steps = (ops.swapaxes(x[0], 0, 1), ops.transpose(x[1])[..., None])
                forecasts = ops.scan(step, ([blank, blank], [blank, blank], blank[:, :1]), steps)[1]
                return ops.transpose(forecasts[-outputs:, :, 0])

        inputs = [keras.Input(shape) for shape in shapes]
        return keras.Model(inputs, Feedback(self.dropout)(inputs))

    def run(self, weights: Sequence[np.ndarray], x: Arrays, adjust: Adjust | None = None) -> np.ndarray:
        left, rows = iter(weights), len(x[0])
        lower, upper = lstm(left, rows), lstm(left, rows)
        dense, dense_bias, head, bias = next(left).T, next(left)[:, None], next(left)[:, 0], next(left)
        steps = np.ascontiguousarray(np.concatenate([x[1].T[:, None], x[0].transpose(1, 2, 0)], axis=1))
        for seen in steps[: -self.horizon]:
            upper(lower(seen))
        forecasts = np.zeros((self.horizon, rows), np.float32)
        for lead, seen in enumerate(steps[-self.horizon :]):
            seen[0] = np.where(np.isnan(seen[0]), forecasts[lead - 1], seen[0])
            hidden = np.maximum(dense @ upper(lower(seen)) + dense_bias, 0)
            forecast = head[: self.units] @ hidden + head[self.units :] @ seen + bias
            forecasts[lead] = adjust(lead, forecast) if adjust else forecast
        return forecasts.T
