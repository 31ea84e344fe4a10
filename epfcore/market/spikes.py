"""Telling spikes from ordinary values, so that a few of them do not hide everything else."""

from __future__ import annotations

import pandas as pd


def ordinary(values: pd.Series) -> tuple[float, float] | None:
    """The 5th to 95th percentile, widened by one and a half times each way; None if no value is outside."""
    low, high = values.quantile([0.05, 0.95])
    reach = 1.5 * (high - low)
    low, high = max(low - reach, values.min()), min(high + reach, values.max())
    return (low, high) if 0 < high - low < values.max() - values.min() else None


def bulk(values: pd.Series) -> tuple[float, float] | None:
    """The ordinary range, if spikes stretch the whole range to over three times that."""
    ends = ordinary(values)
    return ends if ends and 3 * (ends[1] - ends[0]) < values.max() - values.min() else None
