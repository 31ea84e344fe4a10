"""Explainables made from plain functions, whose explanations are known."""

import numpy as np
import pandas as pd

from epfcore.features.inputs import Input
from epfcore.models.explainable import Explainable


def known(function, rows, background=None, groups=None, actual=None, **fields):
    """Inputs are named x0, x1 and so on; each is a group of its own unless `groups` says otherwise."""
    sizes = fields.pop("sizes", (1,) * rows.shape[1])
    names = [f"x{number}" for number in range(len(sizes))]
    inputs = fields.pop("inputs", None) or tuple(map(Input, names, groups or names))
    times = pd.date_range("2024-01-01", periods=len(rows), freq="h")
    actual = function(rows) if actual is None else actual
    background = rows if background is None else background
    return Explainable("known", "EUR", inputs, sizes, function, rows, times, actual, background, **fields)


def uniform(count, inputs, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, (count, inputs))
