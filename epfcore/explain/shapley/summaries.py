"""Shapley values summed up: which inputs matter most, and which steps of a sequence."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.explain.by_driver import ByDriver
from epfcore.explain.sampling import (
    calm,
)
from epfcore.explain.shapley.values import explain_overall, largest_first
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent
from epfcore.ridge import solve_ridge


def importance(values: pd.DataFrame) -> pd.Series:
    """The mean size of each column's values, largest first."""
    return largest_first(values.abs().mean())


def linear_weights(table: pd.DataFrame, outcome: np.ndarray) -> np.ndarray:
    """How far each column moves the outcome in a regression on all of them, for a usual move of its own."""
    columns = ((table - table.mean()) / table.std().replace(0, 1)).fillna(0).to_numpy()
    return np.abs(
        solve_ridge(columns.T @ columns, columns.T @ (outcome - outcome.mean()), 1e-2 * len(columns))
    )


def leading_inputs(model: Explainable, progress: Progress = silent) -> tuple[int, ...]:
    """The indices of all inputs, the most important first. Players are few, so a rough order will do."""
    if isinstance(model, ByDriver):
        rows = calm(model)
        return tuple(np.argsort(-linear_weights(model.table(rows), model.made(rows).ravel())).tolist())
    sizes = explain_overall(model, progress=progress).by_input.abs().mean().to_numpy()
    return tuple(np.argsort(-sizes, kind="stable").tolist())


def by_time_step(model: Explainable, values: pd.Series) -> pd.DataFrame:
    """The values of the inputs that are read as a sequence, added up for each step, oldest first."""
    steps = [
        (item.steps_back, item.name.partition(", ")[2] or item.name, values[item.name])
        for item in model.inputs
        if item.steps_back
    ]
    table = pd.DataFrame(steps, columns=["back", "step", "value"])
    return table.groupby("back").agg({"step": "first", "value": "sum"}).iloc[::-1]
