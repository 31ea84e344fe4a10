"""Shapley values of any model, by sampling.

A walk turns a reference row into the row explained, one player at a time, and credits each player with the
step that the forecast takes. Each order is also walked backwards, which makes two-way interactions exact.
The inputs of a group are changed one after another, so their values add up to the group's own Shapley value
(they are Owen values).

shap's samplers take one background for all rows. Here each row has its own, from its place in the horizon.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.explain.sampling import BATCH, Convergence, Draws, groups, until_stable
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress

THRESHOLD = 0.10


@dataclass(frozen=True, eq=False)
class Game:
    """Rows to explain, each against the mean forecast of its own reference rows."""

    model: Explainable
    rows: np.ndarray
    forecasts: np.ndarray
    pool: np.ndarray
    pool_forecasts: np.ndarray
    references: np.ndarray
    """For each row, indices into `pool`."""

    @property
    def totals(self) -> np.ndarray:
        """What each row's values must add up to."""
        return self.forecasts - self.pool_forecasts[self.references].mean(axis=1)


def settled(values: np.ndarray, totals: np.ndarray, doubt: np.ndarray) -> np.ndarray:
    """`values` made to add up to `totals`, the gap going to each in proportion to its `doubt`."""
    doubt = doubt + 1e-300
    return values + (totals - values.sum(axis=1))[:, None] * (doubt / doubt.sum(axis=-1, keepdims=True))


class Walks:
    """The players are the model's inputs or, `by_group`, its groups."""

    def __init__(self, game: Game, by_group: bool) -> None:
        self.game, model = game, game.model
        members = list(groups(model).values())
        group_of = np.empty(len(model.inputs), int)
        for number, inputs in enumerate(members):
            group_of[inputs] = number
        self.players = members if by_group else list(np.arange(len(model.inputs))[:, None])
        self._group = np.arange(len(members)) if by_group else group_of
        self._player = group_of[model.owner] if by_group else model.owner
        self._rng = np.random.default_rng(0)
        self._turns = self._rng.permuted(game.references, axis=1)
        self._pool_values = model.values(game.pool).to_numpy()

    def run(self, most: int, progress: Progress) -> tuple[np.ndarray, Convergence]:
        """Values of (rows, players), from at most `most` pairs of walks for each row."""
        each = 2 * len(self.game.rows) * (len(self.players) - 1)
        draws = Draws(self._pairs, most, each, progress, "Sampling Shapley values")
        return until_stable(
            lambda count: self._estimate(draws.first(count)), lambda v: np.abs(v).sum(), most, THRESHOLD
        )

    def _reference(self, numbers: np.ndarray) -> np.ndarray:
        """(samples, rows): every reference has its turn before any has a second."""
        return self._turns[:, numbers % self._turns.shape[1]].T

    def _pairs(self, numbers: np.ndarray) -> np.ndarray:
        """The mean steps of a walk and its reverse, as (samples, rows, players)."""
        reference, size = self._reference(numbers).ravel(), len(self.players)
        row = np.tile(np.arange(len(self.game.rows)), len(numbers))
        of_group = self._rng.random((len(row), self._group.max() + 1)).argsort(axis=1)[:, self._group]
        ranks = (of_group + self._rng.random((len(row), size))).argsort(axis=1).argsort(axis=1)
        row, reference, ranks = np.tile(row, 2), np.tile(reference, 2), np.vstack([ranks, size - 1 - ranks])
        chunk = max(1, BATCH // size)
        pieces = [slice(start, start + chunk) for start in range(0, len(row), chunk)]
        steps = np.concatenate([self._steps(row[at], reference[at], ranks[at]) for at in pieces])
        return steps.reshape(2, len(numbers), -1, size).mean(axis=0)

    def _steps(self, row: np.ndarray, reference: np.ndarray, ranks: np.ndarray) -> np.ndarray:
        game = self.game
        changed = ranks[:, None, self._player] < np.arange(1, len(self.players))[:, None]
        mixed = np.where(changed, game.rows[row, None], game.pool[reference, None])
        between = game.model.predict(mixed.reshape(-1, mixed.shape[2])) if mixed.size else np.empty(0)
        path = [game.pool_forecasts[reference], between.reshape(mixed.shape[:2]), game.forecasts[row]]
        return np.take_along_axis(np.diff(np.column_stack(path)), ranks, axis=1)

    def _estimate(self, steps: np.ndarray) -> np.ndarray:
        """The mean step, corrected for how the references drawn so far differ from all of them.

        The correction is a control variate: each player's steps are regressed on its reference values.
        """
        drawn = self._pool_values[self._reference(np.arange(len(steps)))]
        luck = drawn.mean(axis=0) - self._pool_values[self.game.references].mean(axis=1)
        values = steps.mean(axis=0)
        noise = (steps - values).reshape(-1, len(self.players))
        drawn = (drawn - drawn.mean(axis=0)).reshape(len(noise), -1)
        spread = drawn.std(axis=0)
        varies = spread > 1e-6 * np.abs(self._pool_values).max(axis=0)
        for player, inputs in enumerate(self.players):
            inputs = inputs[varies[inputs]]
            if 0 < 4 * len(inputs) <= len(noise) - len(values):
                x = drawn[:, inputs] / spread[inputs]
                slopes = np.linalg.lstsq(x, noise[:, player], rcond=1e-2)[0]
                values[:, player] -= luck[:, inputs] / spread[inputs] @ slopes
                noise[:, player] -= x @ slopes
        return settled(values, self.game.totals, noise.var(axis=0) + 1e-6 * (steps**2).mean(axis=(0, 1)))
