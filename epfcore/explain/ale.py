"""Accumulated local effects (Apley and Zhu, 2020).

Each row is moved only across its own narrow bin, so the model is never asked about a combination far from
the data, as it is for partial dependence when inputs are correlated.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.explain.effects import readings
from epfcore.explain.memory import remembered
from epfcore.explain.sampling import affordable, population, some
from epfcore.models.explainable import Explainable

_BINS = 24


@remembered
def ale(model: Explainable, index: int, /) -> pd.Series:
    """The effect at each bin's edge, which averages to zero over the data."""
    everything = readings(model, index)
    edges = np.unique(everything)
    chosen = np.arange(len(everything))
    if len(edges) > _BINS:
        tail = 0.0 if model.inputs[index].levels else 0.01
        edges = np.unique(np.quantile(everything, np.linspace(tail, 1 - tail, _BINS), method="inverted_cdf"))
        chosen = chosen[(everything >= edges[0]) & (everything <= edges[-1])]
    if len(edges) < 2:
        return pd.Series(0.0, edges)
    chosen = some(chosen, affordable(model, 0.5, 2, 2 * _BINS, 2000))
    rows, values = population(model)[chosen], everything[chosen]
    bins = np.maximum(np.searchsorted(edges, values), 1) - 1
    low, high = (model.predict(model.with_value(rows, index, edges[bins + end])) for end in (0, 1))
    rises = np.bincount(bins, high - low, len(edges) - 1) / np.bincount(bins, None, len(edges) - 1).clip(1)
    effect = np.append(0, rises.cumsum())
    return pd.Series(effect - np.interp(values, edges, effect).mean(), edges)
