"""How large each forecast's error is expected to be, learnt as the errors come in."""

from __future__ import annotations

import numpy as np

from epfcore.evaluate.risk.signs import Signs

_PRIOR_ROWS = 10.0
_STRETCH = 1.3
"""Undoes the flattening that comes of adding a constant to errors before their logarithm is taken."""


class Sizes:
    """Ridge regressions of the error's log size: one for prices below the forecast, one above."""

    def __init__(self, known: Signs) -> None:
        self.known, self.prior = known, np.append(known.prior, 0.0)
        self.gram = np.zeros((2, len(self.prior), len(self.prior)))
        self.moment = np.zeros((2, len(self.prior)))

    def _inputs(self, rows: slice) -> np.ndarray:
        return np.stack(
            [*(clue[rows] for clue in self.known.clues), np.ones_like(self.known.usual[rows])], -1
        )

    def learn(self, rows: slice, error: np.ndarray, worth: float, fade: float) -> None:
        """`worth` is how many independent errors each origin's count for."""
        inputs, relative = self._inputs(rows), error / self.known.usual[rows]
        weight = worth / error.shape[1]
        for side, chosen in enumerate((relative <= 0, relative >= 0)):
            x, y = inputs[chosen], np.log(np.minimum(np.abs(relative[chosen]), 50) + 0.4)
            self.gram[side] = fade * self.gram[side] + weight * x.T @ x
            self.moment[side] = fade * self.moment[side] + weight * x.T @ (y - x @ self.prior)

    def predict(self, rows: slice) -> np.ndarray:
        """(origins, leads, 2): the size below, and above."""
        gram = self.gram + _PRIOR_ROWS * np.eye(len(self.prior))
        weights = self.prior + np.linalg.solve(gram, self.moment[..., None])[..., 0]
        return self.known.usual[rows, :, None] * np.exp(
            np.clip(_STRETCH * self._inputs(rows) @ weights.T, -4, 4)
        )
