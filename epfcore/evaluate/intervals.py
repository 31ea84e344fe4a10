"""Prediction intervals from a model's own past errors: scaled, adaptive conformal prediction.

1. A running regression predicts the size of the error from `volatility.signs`, upward and downward apart.
2. Past errors, each over the size predicted for it, give the quantiles.
3. The level at which each quantile is read moves until prices fall below it as often as they should.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from epfcore.checks.limits import Limits
from epfcore.evaluate.volatility import Signs, signs

LEVELS = {"q05": 0.05, "q10": 0.10, "q25": 0.25, "q75": 0.75, "q90": 0.90, "q95": 0.95}
BANDS = {50: ("q25", "q75"), 80: ("q10", "q90"), 90: ("q05", "q95")}

_TARGETS = np.array(list(LEVELS.values()))
_MEMORY_DAYS = 365
_POOL = 8000
"""Quantiles are read from at most about so many past errors."""
_PRIOR_ROWS = 10.0
_GAIN = 0.012
"""How fast a level moves, in log-odds a day."""
_STRETCH = 1.3
"""Undoes the flattening that comes of adding a constant to errors before their logarithm is taken."""


class _Sizes:
    """Ridge regressions of the error's log size: one for prices below the forecast, one above."""

    def __init__(self, known: Signs) -> None:
        self.known, self.prior = known, np.append(known.prior, 0.0)
        self.gram = np.zeros((2, len(self.prior), len(self.prior)))
        self.moment = np.zeros((2, len(self.prior)))

    def _inputs(self, rows: slice) -> np.ndarray:
        return np.stack(
            [*(clue[rows] for clue in self.known.clues), np.ones_like(self.known.usual[rows])], -1
        )

    def learn(self, rows: slice, error: np.ndarray, fade: float) -> None:
        inputs, relative = self._inputs(rows), error / self.known.usual[rows]
        weight = min(error.shape[1], 24) ** 0.5 / error.shape[1]  # one origin's errors move together
        for side, chosen in enumerate((relative <= 0, relative >= 0)):
            x, y = inputs[chosen], np.log(np.minimum(np.abs(relative[chosen]), 50) + 0.4)
            self.gram[side] = fade * self.gram[side] + weight * x.T @ x
            self.moment[side] = fade * self.moment[side] + weight * x.T @ (y - x @ self.prior)

    def predict(self, rows: slice) -> np.ndarray:
        """(origins, leads, 2): the size below, and above."""
        gram = self.gram + _PRIOR_ROWS * np.eye(len(self.prior))
        weights = self.prior + np.linalg.solve(gram, self.moment[..., None])[..., 0]
        return self.known.usual[rows, :, None] * np.exp(
            np.clip(_STRETCH * self._inputs(rows) @ weights.T, -4, 4)
        )


def _blocks(count: int, per_day: int) -> Iterator[slice]:
    """Origins between two updates: one at first, later a day's. They do not depend on what follows."""
    start = 0
    while start < count:
        size = max(1, min(start // 8, per_day), start // 1000)
        yield slice(start, min(start + size, count))
        start += size


def _read(past: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Quantiles of scaled errors. While those are few, they are drawn towards a wide Laplace law."""
    laplace = 1.3 * np.where(levels < 0.5, np.log(2 * levels), -np.log(2 - 2 * levels))
    stride = past.size // _POOL + 1
    while np.gcd(stride, 6 * 7 * past.shape[1]) > 1:  # or it would keep meeting the same hours
        stride += 1
    pool = past.ravel()[::stride]
    pool = np.sort(pool[np.isfinite(pool)])
    if not len(pool):
        return laplace
    evidence = len(pool) * stride / past.shape[1] * min(past.shape[1], 24) ** 0.5
    trust = evidence / (evidence + 20)
    found = np.interp(levels * (len(pool) + 1) - 1, np.arange(len(pool)), pool)
    return trust * found + (1 - trust) * laplace


def _surplus(actual: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """How much too rarely prices fell below each quantile, in log-odds."""
    gaps = (bounds - actual[..., None]).reshape(-1, len(_TARGETS))
    gaps = gaps[np.isfinite(gaps[:, 0])]
    if not len(gaps):
        return np.zeros(len(_TARGETS))
    below = np.where(gaps == 0, _TARGETS, gaps > 0)  # a price on the quantile says nothing
    return (_TARGETS - below.mean(axis=0)) / (_TARGETS * (1 - _TARGETS))


def quantiles(
    forecast: np.ndarray,
    actual: np.ndarray,
    delay: int,
    per_day: int,
    slot: np.ndarray | None = None,
    limits: Limits | None = None,
) -> np.ndarray:
    """The quantiles in LEVELS, as (origins, leads, 6), for forecasts given as (origins, leads), oldest first.

    Origin i uses the prices of origins up to i - delay only; unknown prices are NaN. There are `per_day`
    origins a day, and `slot` is each one's step of the day. Later rows never change earlier answers.
    """
    forecast, actual = np.asarray(forecast, float), np.asarray(actual, float)
    count, width = forecast.shape
    bounds = np.empty((count, width, len(LEVELS)))
    if not count:
        return bounds
    slot = np.arange(count) % per_day if slot is None else np.asarray(slot, int)
    sizes = _Sizes(signs(forecast, actual, delay, per_day, slot))
    error, scaled = actual - forecast, np.full((count, width), np.nan)
    odds, shift, seen = np.log(_TARGETS / (1 - _TARGETS)), np.zeros(len(LEVELS)), 0
    memory = _MEMORY_DAYS * per_day
    for rows in _blocks(count, per_day):
        fresh = slice(seen, max(seen, rows.start - delay + 1))
        days, seen = (fresh.stop - seen) / per_day, fresh.stop
        sizes.learn(fresh, error[fresh], 0.5 ** (days / _MEMORY_DAYS))
        gain = min(_GAIN * days * min(per_day, 24) ** 0.5, 0.2)
        shift = np.clip(shift + gain * _surplus(actual[fresh], bounds[fresh]), -1.5, 1.5)
        multiples = np.sort(_read(scaled[max(0, seen - memory) : seen], 1 / (1 + np.exp(-odds - shift))))
        size = sizes.predict(rows)
        bounds[rows] = forecast[rows, :, None] + multiples * size[..., (multiples > 0).astype(int)]
        if limits is not None:  # here, or prices that rest on a limit would pull the levels inward
            bounds[rows] = limits[rows].clip(bounds[rows])
        if rows.start >= delay:  # before that, the size was a guess
            scaled[rows] = error[rows] / np.where(error[rows] > 0, size[..., 1], size[..., 0])
    return bounds
