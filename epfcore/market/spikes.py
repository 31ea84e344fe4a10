"""Telling spikes from ordinary values, so that a few of them do not hide everything else."""

from __future__ import annotations

import numpy as np
import pandas as pd


def fences(values: np.ndarray, tail: float, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """The range that leaves out a `tail` at each end of the last axis, widened `reach` times each way."""
    low, high = np.quantile(values, [tail, 1 - tail], axis=-1, keepdims=True)
    return low - reach * (high - low), high + reach * (high - low)


def no_spike(values: np.ndarray) -> np.ndarray:
    """Which values lie within five interquartile ranges of the quartiles, along the last axis.

    This is for small samples, in which one spike would move the percentiles that `ordinary` goes by.
    """
    low, high = fences(values, 0.25, 5)
    return (low == high) | ((values >= low) & (values <= high))


def ordinary(values: pd.Series) -> tuple[float, float] | None:
    """The 5th to 95th percentile, widened by one and a half times each way; None if no value is outside."""
    if not values.count():
        return None
    (low,), (high,) = fences(values.dropna().to_numpy(), 0.05, 1.5)
    low, high = max(low, values.min()), min(high, values.max())
    return (low, high) if 0 < high - low < values.max() - values.min() else None


def bulk(values: pd.Series) -> tuple[float, float] | None:
    """The ordinary range, if spikes stretch the whole range to over three times that."""
    ends = ordinary(values)
    return ends if ends and 3 * (ends[1] - ends[0]) < values.max() - values.min() else None
