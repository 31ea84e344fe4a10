"""Presenting any fit as an `Explainable`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epfcore.features.inputs import Inputs
from epfcore.models.base import Fit
from epfcore.models.explainable import Explainable, Trees

_BATCH = 8192


@dataclass(frozen=True, eq=False)
class Evidence:
    """A fit with the intervals to explain and some that it was trained on, each an origin of its own."""

    fit: Fit
    rows: Inputs
    background: Inputs
    times: pd.DatetimeIndex
    actual: Mapping[str, np.ndarray]
    bounded: Callable[[np.ndarray], np.ndarray] = np.asarray
    """Holds the whole model's forecasts within the price's floor and cap."""


def explainable(name: str, unit: str, evidence: Evidence) -> Explainable:
    fit, lead = evidence.fit, evidence.rows.lead_input
    # Learners that share an input may describe it more or less fully; the place in a sequence must survive.
    placed = {item: item for part in fit.walk().values() for item in part.uses if item.steps_back}
    items = tuple(placed.get(item, item) for item in fit.uses)
    sizes = tuple(evidence.rows[item].shape[2] for item in items)
    ends = np.cumsum(sizes)
    columns = {item: slice(end - size, end) for item, size, end in zip(items, sizes, ends, strict=True)}

    def predict(rows: np.ndarray) -> np.ndarray:
        prices = np.empty(len(rows))
        for start in range(0, len(rows), _BATCH):
            batch = rows[start : start + _BATCH, None].astype(np.float32)
            blocks = {lead: np.zeros((len(batch), 1, 1))} | {i: batch[..., at] for i, at in columns.items()}
            prices[start : start + _BATCH] = fit.predict(Inputs(blocks, lead))[:, 0]
        return evidence.bounded(prices)

    trees = None
    if form := fit.as_trees():
        estimator, read, scale, anchor = form
        trees = Trees(estimator, np.r_[tuple(columns[item] for item in read)], scale, columns[anchor].start)
    return Explainable(
        name,
        unit,
        items,
        sizes,
        predict,
        evidence.rows.per_origin(items),
        evidence.times,
        evidence.actual[fit.target],
        evidence.background.per_origin(items),
        lead=items.index(lead) if lead in items else None,
        parts={
            title: explainable(title, unit, replace(evidence, fit=part, bounded=np.asarray))
            for title, part in fit.parts.items()
        },
        trees=trees,
        cost=fit.cost,
    )
