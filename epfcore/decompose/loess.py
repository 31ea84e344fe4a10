"""The smoothers inside STL, as matrices and convolutions that take many series at once.

The weights follow Cleveland's Fortran, as statsmodels does, so the two agree to rounding.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy import fft

from epfcore.decompose.method import fast_length

DENSE = 128
"""Up to this length one matrix is quicker than a convolution."""
WIDEST_EXACT = 4000
KNOTS = 200
"""Near the ends of a span wider than WIDEST_EXACT, the fit is made at this many points and interpolated."""


def loess(rows: np.ndarray, span: int, beyond: int = 0) -> np.ndarray:
    """The local linear fit over an odd `span` along the last axis, carried `beyond` steps past each end."""
    length = rows.shape[-1]
    if length <= max(span, DENSE):
        return rows @ _matrix(length, span, beyond)
    size = fast_length(length)
    middle = fft.irfft(fft.rfft(rows, size) * _kernel(length, span, size), size)[..., span - 1 : length]
    start = _start(rows[..., :span], length, beyond)
    end = _start(rows[..., ::-1][..., :span], length, beyond)[..., ::-1]
    return np.concatenate([start, middle, end], axis=-1)


def moving_average(rows: np.ndarray, span: int) -> np.ndarray:
    """The mean of each full run of `span` values."""
    totals = np.cumsum(rows, axis=-1)
    means = totals[..., span - 1 :].copy()
    means[..., 1:] -= totals[..., :-span]
    return means / span


def _weights(targets: np.ndarray, width: int, span: int, length: int) -> np.ndarray:
    """[width, targets]: how much each of `width` neighbours counts in the fit at each target."""
    places = np.arange(width, dtype=float)[:, None]
    reach = np.maximum(targets, width - 1 - targets) + max(span - length, 0) // 2
    distance = np.abs(places - targets) / reach
    closeness = 1 - distance * distance * distance  # many times quicker than a power
    weights = np.where(distance <= 0.001, 1.0, closeness * closeness * closeness) * (distance <= 0.999)
    weights /= weights.sum(axis=0)
    centre = (weights * places).sum(axis=0)
    spread = (weights * (places - centre) ** 2).sum(axis=0)
    sloped = np.sqrt(spread) > 0.001 * (length - 1)
    slope = np.divide(targets - centre, spread, out=np.zeros_like(spread), where=sloped)
    return weights * (1 + slope * (places - centre))


@lru_cache(maxsize=32)
def _matrix(length: int, span: int, beyond: int) -> np.ndarray:
    width = min(span, length)
    targets = np.arange(-beyond, length + beyond)
    first = np.clip(targets - span // 2, 0, length - width)
    matrix = np.zeros((length, len(targets)))
    neighbours = first + np.arange(width)[:, None]
    matrix[neighbours, np.arange(len(targets))] = _weights(targets - first, width, span, length)
    return matrix


@lru_cache(maxsize=8)
def _kernel(length: int, span: int, size: int) -> np.ndarray:
    return fft.rfft(_weights(np.array([span // 2]), span, span, length)[:, 0], size)


@lru_cache(maxsize=8)
def _edge(length: int, span: int, beyond: int) -> tuple[np.ndarray, np.ndarray]:
    targets = np.arange(-beyond, span // 2, dtype=float)
    if span > WIDEST_EXACT:
        targets = np.linspace(targets[0], targets[-1], KNOTS)
    return targets, _weights(targets, span, span, length)


def _start(head: np.ndarray, length: int, beyond: int) -> np.ndarray:
    """The fit where the span cannot be centred, from the first `span` values."""
    span = head.shape[-1]
    targets, weights = _edge(length, span, beyond)
    fits = np.ascontiguousarray(head) @ weights
    if span <= WIDEST_EXACT:
        return fits
    return np.apply_along_axis(lambda fit: np.interp(np.arange(-beyond, span // 2), targets, fit), -1, fits)
