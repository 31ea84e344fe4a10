"""The one solver behind every ridge regression."""

from __future__ import annotations

import numpy as np


def solve_ridge(gram: np.ndarray, moment: np.ndarray, penalty: float | np.ndarray) -> np.ndarray:
    """The weights w that minimise |y - Xw|² + penalty |w|², for one regression or a stack of them.

    `gram` is X'X, as (..., columns, columns). `moment` is X'y, as (..., columns) or (..., columns, targets),
    and the weights have its shape. `penalty` is a number, or (..., 1, 1).

    scikit-learn's solver takes one X at a time. Ours serves a regression for each of thousands of origins in
    one call, and callers that reuse or update X'X.
    """
    penalised = gram + penalty * np.eye(gram.shape[-1])
    if moment.ndim < gram.ndim:
        return np.linalg.solve(penalised, moment[..., None])[..., 0]
    return np.linalg.solve(penalised, moment)
