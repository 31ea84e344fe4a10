"""Forward selection for least squares, on cross products alone.

scikit-learn's `SequentialFeatureSelector` refits for every candidate, and does not take cross products.
"""

from __future__ import annotations

import numpy as np


def forward(gram: np.ndarray, xy: np.ndarray, yy: float, most: int, toll: float) -> np.ndarray:
    """Weights for centred columns, zero but for at most `most`, added best first.

    Of the models on the way, the one kept has the least log(squared error) + `toll` x its columns.
    """
    left, reach = np.diag(gram).astype(float), xy.astype(float)
    floor, basis = 1e-6 * left + 1e-12, np.zeros((0, len(gram)))
    order: list[int] = []
    errors = [yy]
    while len(order) < most and (left > floor).any():
        gains = np.where(left > floor, reach**2 / np.maximum(left, floor), -1)
        best = int(gains.argmax())
        direction = (gram[best] - basis[:, best] @ basis) / np.sqrt(left[best])
        reach = reach - direction * reach[best] / np.sqrt(left[best])
        left, basis = left - direction**2, np.vstack([basis, direction])
        order.append(best)
        errors.append(errors[-1] - gains[best])
    scores = np.log(np.maximum(errors, 1e-9 * yy + 1e-12)) + toll * np.arange(len(errors))
    kept, weights = order[: int(scores.argmin())], np.zeros(len(gram))
    if kept:
        weights[kept] = np.linalg.solve(gram[np.ix_(kept, kept)], xy[kept])
    return weights
