"""Accumulated local effects (Apley and Zhu, 2020).

Each row is moved only across its own narrow bin, so the model is never asked about a combination far from
the data, as it is for partial dependence when inputs are correlated.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.explain.effects import accumulated, readings, tried
from epfcore.explain.memory import remembered
from epfcore.explain.sampling import calm, sample_size, some
from epfcore.models.explainable import Explainable

_BINS = 24


def _edges(model: Explainable, index: int, values: np.ndarray) -> np.ndarray:
    if len(seen := np.unique(values)) <= _BINS:
        return seen
    tail = 0.0 if model.inputs[index].levels else 0.01
    return np.unique(np.quantile(values, np.linspace(tail, 1 - tail, _BINS), method="inverted_cdf"))


@remembered
def ale(model: Explainable, index: int, /) -> pd.Series:
    """The effect at each bin's edge, which averages to zero over the data."""
    rows, edges = calm(model), _edges(model, index, readings(model, index))
    steps = _edges(model, index, levels := model.levels(rows, index))
    if len(steps) < 2:
        return pd.Series(0.0, edges[:1])
    rows = rows[(levels >= steps[0]) & (levels <= steps[-1])]
    rows = some(rows, sample_size(model, 1, 3, 2 * _BINS, 2000))
    bins = np.maximum(np.searchsorted(steps, model.levels(rows, index)), 1) - 1
    x, y = tried(model, rows, index, np.column_stack([steps[bins], steps[bins + 1]]))
    edges = np.unique(np.clip(edges, x.min(), x.max()))
    effect = accumulated(x, y, edges)[0]
    return pd.Series(effect - np.interp(model.readings(rows, index), edges, effect).mean(), edges)
