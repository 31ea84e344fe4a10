"""Joint scenarios for a horizon: leads keep their distributions, and move together as past errors did."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from epfcore.evaluate.risk.distribution import MEMORY_DAYS, Distribution, Record, distributions

_MOST_PAST = 365
_BLUR = 0.3
"""The share of a path's spread that is not copied from one past origin, so that paths never repeat."""
_PRIOR_ORIGINS, _PRIOR_MEMORY = 5, 0.9


class Copula:
    """Where each past price fell in its own distribution, from which paths take their shape."""

    def __init__(self, record: Record, delay: int) -> None:
        """Give all days of a horizon one `delay`, so that a path copies the same past origin on each."""
        self.record, self.delay = record, delay
        # An unknown price gets a place at random, alike for all leads of its origin.
        self._places = (
            np.random.default_rng(0).random((len(record.forecast), 1)).repeat(record.forecast.shape[1], 1)
        )

    def note(self, rows: slice, found: Distribution) -> None:
        """Prices are noted as they come up, and `paths` reads only those that its origin knew."""
        actual = self.record.actual[rows]
        middle = (found.chance_below(actual) + found.chance_below(actual, or_at=True)) / 2
        self._places[rows] = np.where(np.isnan(actual), self._places[rows], middle)

    def _scores(self, row: int) -> np.ndarray:
        """Past origins as normal scores, (origins, leads). Ranking anew keeps each lead's distribution."""
        from scipy.special import ndtri

        known = row - self.delay + 1
        past = self._places[max(known - MEMORY_DAYS * self.record.per_day, 0) : max(known, 0)]
        past = past[:: -max(1, len(past) // _MOST_PAST)]
        if len(past) < 2:
            return past[:0]
        # Ties, as beyond the last draw, are broken alike in all leads, which keeps a wild day together.
        order = (past + 1e-6 * past.mean(axis=1, keepdims=True)).argsort(axis=0)
        by_rank, scores = ndtri((np.arange(len(past)) + 0.5) / len(past)), np.empty_like(past)
        np.put_along_axis(scores, order, by_rank[:, None] / by_rank.std(), axis=0)
        return scores

    def paths(self, found: Distribution, row: int, count: int, seed: int) -> np.ndarray:
        """(leads, count), for the origin in `row`, whose distribution is `found`."""
        from scipy.special import ndtr

        rng, scores = np.random.default_rng([seed, row]), self._scores(row)
        walks = _smooth_noise(rng, count, self.record.forecast.shape[1])
        if len(scores):
            copied = scores[rng.permutation(max(count, len(scores)))[:count] % len(scores)]
            others = scores[rng.integers(len(scores), size=(count, 4))]  # (count, 4, leads)
            blur = np.einsum("pol,po->pl", others, rng.choice([-0.5, 0.5], (count, 4)))
            learnt = np.sqrt(1 - _BLUR**2) * copied + _BLUR * blur
            trust = len(scores) / (len(scores) + _PRIOR_ORIGINS)
            walks = np.sqrt(trust) * learnt + np.sqrt(1 - trust) * walks
        return found.quantiles(ndtr(walks).T[None])[0]


def _smooth_noise(rng: np.random.Generator, count: int, leads: int) -> np.ndarray:
    """Standard normal paths whose neighbouring leads are alike, for when few past ones are known."""
    from scipy.signal import lfilter

    memory = _PRIOR_MEMORY ** min(1, 24 / leads)
    shocks = rng.normal(size=(count, leads)) * np.append(1, np.full(leads - 1, np.sqrt(1 - memory**2)))
    return lfilter([1.0], [1.0, -memory], shocks, axis=1)


def _walk(record: Record, delay: int, start: int) -> Iterator[tuple[int, Distribution, Copula]]:
    copula = Copula(record, delay)
    for rows, found in distributions(record):
        copula.note(rows, found)
        if rows.stop > start:
            yield rows.start, found, copula


@dataclass(frozen=True)
class _Known:
    """A record, told from others by its contents."""

    record: Record = field(compare=False)
    delay: int
    contents: str


@lru_cache(maxsize=16)
def _last(known: _Known) -> tuple[int, Distribution, Copula]:
    """A morning asks for one forecast's ranges, blocks and odds in turn, and each needs the whole past."""
    last = len(known.record.forecast) - 1
    first, found, copula = next(_walk(known.record, known.delay, last))
    return last, found[last - first], copula


def foreseen(record: Record, delay: int, start: int) -> Iterable[tuple[int, Distribution, Copula]]:
    """Each stretch from the origin `start` on: its first origin, its distributions, and the copula."""
    import joblib

    if start < len(record.forecast) - 1:
        return _walk(record, delay, start)
    return [_last(_Known(record, delay, joblib.hash(record)))]
