"""Telling when a few spikes would hide everything else."""

from __future__ import annotations

import pandas as pd


def bulk(values: pd.Series) -> tuple[float, float] | None:
    """The range of ordinary values, if spikes stretch the whole range to over three times that."""
    low, high = values.quantile([0.05, 0.95])
    reach = 1.5 * (high - low)
    low, high = max(low - reach, values.min()), min(high + reach, values.max())
    return (low, high) if 0 < 3 * (high - low) < values.max() - values.min() else None
