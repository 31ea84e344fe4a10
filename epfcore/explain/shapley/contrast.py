"""Shapley values of forecasts that each have one reference: what turns that one into this one.

With one reference, few players can be solved exactly, and one prediction serves a whole horizon. `walks` is
for the mean of many references, which have to be sampled as well.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import comb

import numpy as np
import pandas as pd

from epfcore.explain.sampling import Convergence, Draws, affordable, groups, until_stable
from epfcore.explain.shapley.walks import THRESHOLD
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress

_MOST_PAIRS = 64


def _mixed(
    model: Explainable,
    rows: np.ndarray,
    references: np.ndarray,
    players: Sequence[np.ndarray],
    own: np.ndarray,
) -> np.ndarray:
    """Forecasts of (rows, mixes, width). `own` says, as (rows, mixes, players), who keeps its own value."""
    columns = np.array([np.isin(model.owner, inputs) for inputs in players])
    mixed = np.where(~own @ columns, references[:, None], rows[:, None])
    return model.forecasts(mixed.reshape(-1, rows.shape[1])).reshape(*mixed.shape[:2], -1)


def walked(
    model: Explainable,
    rows: np.ndarray,
    references: np.ndarray,
    players: Sequence[np.ndarray],
    rng: np.random.Generator,
) -> np.ndarray:
    """(rows, width, players), from a random order and its reverse, which is exact for interacting pairs."""
    count = len(players)
    ranks = rng.random((len(rows), count)).argsort(axis=1)
    there = ranks[:, None] < np.arange(count + 1)[:, None]
    prices = _mixed(model, rows, references, players, np.concatenate([there, ~there], axis=1))
    steps = np.diff(prices[:, : count + 1], axis=1) - np.diff(prices[:, count + 1 :], axis=1)
    return np.take_along_axis(steps / 2, ranks[..., None], axis=1).swapaxes(1, 2)


def _exact(
    model: Explainable, rows: np.ndarray, references: np.ndarray, players: Sequence[np.ndarray]
) -> np.ndarray:
    """(rows, width, players), from every coalition."""
    count = len(players)
    own = (np.arange(2**count)[:, None] >> np.arange(count)) & 1 == 1
    by_size = np.array([1 / (count * comb(count - 1, size)) for size in range(count)] + [0])
    size = own.sum(axis=1, keepdims=True)
    weights = np.where(own, by_size[size - 1], -by_size[size])
    prices = _mixed(model, rows, references, players, np.broadcast_to(own, (len(rows), *own.shape)))
    return prices.swapaxes(1, 2) @ weights


def contrast(
    model: Explainable, rows: np.ndarray, references: np.ndarray, seconds: float, progress: Progress
) -> tuple[pd.DataFrame, Convergence | None]:
    """A line for each interval of each row, and a column for each group that differs from its reference."""
    differ = set(model.owner[(rows != references).any(axis=0)])
    named = {name: inputs for name, inputs in groups(model).items() if differ & set(inputs)}
    players, rng, convergence = list(named.values()), np.random.default_rng(0), None
    if not players:
        return pd.DataFrame(index=range(len(rows) * model.width), columns=[], dtype=float), None
    progress(0, "Working out Shapley values")
    if affordable(model, seconds, len(rows), 16, 2**10) >= 2 ** len(players):
        values = _exact(model, rows, references, players)
    else:
        each = 2 * len(rows) * len(players)
        most = affordable(model, seconds, each, 2, _MOST_PAIRS)

        def draw(numbers: np.ndarray) -> np.ndarray:
            own, other = (np.tile(some, (len(numbers), 1)) for some in (rows, references))
            return walked(model, own, other, players, rng).reshape(len(numbers), len(rows), model.width, -1)

        draws = Draws(draw, most, each, progress, "Sampling Shapley values")
        values, convergence = until_stable(
            lambda count: draws.first(count).mean(axis=0), lambda found: np.abs(found).sum(), most, THRESHOLD
        )
    return pd.DataFrame(values.reshape(-1, len(players)), columns=list(named)), convergence
