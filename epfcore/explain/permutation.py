"""Permutation importance: how much worse the forecasts get when an input is shuffled.

scikit-learn's `permutation_importance` shuffles one column at a time. An input may be many, and a group more.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.explain.memory import remembered
from epfcore.explain.sampling import (
    BATCH,
    Convergence,
    Draws,
    donors,
    enough,
    groups,
    sample_size,
    until_stable,
)
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent

THRESHOLD = 0.10
_REPEATS, _SECONDS = 16, 1.5


@dataclass(frozen=True, eq=False)
class Permutation:
    by_input: pd.DataFrame
    """The "rise" in the mean absolute error, and its standard "error"."""
    by_group: pd.DataFrame
    """The same, with all of a group's inputs shuffled together."""
    mae: float
    convergence: Convergence
    forecasts: int


@remembered
def permutation(model: Explainable, /, *, progress: Progress = silent) -> Permutation:
    """Each repeat takes fresh forecasts, so that a small budget still covers the whole period."""
    known, rng = np.flatnonzero(np.isfinite(model.outcomes).any(axis=1)), np.random.default_rng(0)
    if not len(known):
        raise SpotlensError(
            "These forecasts have no outcome yet to score a shuffle by. Test a longer period."
        )
    members = {name: tuple(inputs) for name, inputs in groups(model).items()}
    singles = {item.name: (index,) for index, item in enumerate(model.inputs)}
    players = list(dict.fromkeys([(), *singles.values(), *members.values()]))
    shuffled = np.array([np.isin(model.owner, inputs) for inputs in players])
    total = sample_size(model, _SECONDS, len(players), 4, 250 * _REPEATS)
    count = min(max(-(-total // _REPEATS), 2), len(known))
    most = min(-(-total // count), _REPEATS)
    turns = rng.permutation(known)

    def draw(numbers: np.ndarray) -> np.ndarray:
        chosen = turns[(numbers[:, None] * count + np.arange(count)).ravel() % len(turns)]
        errors = []
        for at in np.array_split(chosen, -(-len(chosen) * len(players) // BATCH)):
            given = donors(model, model.rows[at], rng)
            mixed = np.where(shuffled, given[:, None], model.rows[at, None])
            prices = model.forecasts(mixed.reshape(-1, mixed.shape[2])).reshape(len(at), len(players), -1)
            errors.append(np.nanmean(np.abs(prices - model.outcomes[at, None]), axis=2))
        return np.concatenate(errors).reshape(len(numbers), count, -1)

    def totals(errors: np.ndarray) -> float:
        means = errors.mean(axis=(0, 1))
        return np.abs(means - means[0]).sum()

    draws = Draws(draw, most, count * len(players), progress, "Shuffling each input")
    errors, convergence = until_stable(draws.first, totals, most, THRESHOLD, enough(model, count))
    rises = (errors - errors[..., :1]).reshape(-1, len(players))
    table = pd.DataFrame({"rise": rises.mean(axis=0), "error": rises.std(axis=0) / np.sqrt(len(rises))})
    by_input, by_group = (
        table.iloc[[players.index(inputs) for inputs in named.values()]].set_axis(list(named))
        for named in (singles, members)
    )
    forecasts = min(len(rises), len(known)) * model.width
    return Permutation(by_input, by_group, float(errors[..., 0].mean()), convergence, forecasts)
