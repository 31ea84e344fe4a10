"""Numbers as they are written to files."""

from __future__ import annotations

import numpy as np

SINGLE, DOUBLE = 7, 12
"""The digits that can be trusted in a model's output, which is single precision, and in the data."""


def _significant(values: np.ndarray, digits: int) -> np.ndarray:
    size = np.floor(np.log10(np.abs(values), out=np.zeros_like(values), where=values != 0))
    scale = 10.0 ** np.clip(digits - 1 - size, 0, 22)
    return np.round(values * scale) / scale + 0.0


def without_noise(values: np.ndarray, digits: int = SINGLE) -> np.ndarray:
    """59.72 for 59.720001220703125 or 59.720000000000006.

    A number of up to ten digits stays as it is. A longer one keeps `digits`, or seven if it once was single.
    """
    values = np.asarray(values, float)
    with np.errstate(over="ignore", invalid="ignore"):
        short = _significant(values, 10)
        single = values.astype(np.float32) == values
        shortened = np.where(single, _significant(values, SINGLE), _significant(values, digits))
        return np.where(short == values, short, shortened)
