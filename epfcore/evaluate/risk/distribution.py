"""A whole distribution for each of a model's forecasts, from its own earlier errors alone.

1. A running regression expects a size of each error, from recent errors and the forecast itself (`sizes`).
2. Earlier forecasts like this one give its possible prices (`precedents`).
3. The level at which each quantile is read shifts until prices fall below it as often as they should.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from epfcore.checks.limits import Limits
from epfcore.evaluate.risk.precedents import Cases, possible_prices
from epfcore.evaluate.risk.signs import signs
from epfcore.evaluate.risk.sizes import Sizes

_WATCHED = np.array([0.05, 0.10, 0.25, 0.5, 0.75, 0.90, 0.95])
"""The levels whose record steers the shift."""
MEMORY_DAYS = 365
_GAIN = 0.012
"""How fast a level moves, in log-odds a day."""
_FOLLOWING = 0.6
"""How closely errors taken by price follow the last weeks' usual error: 0 is not at all, 1 in full."""
_DRAWS_A_DAY, _FEWEST_DRAWS, _MOST_DRAWS = 60_000, 100, 400


@dataclass(frozen=True, eq=False)
class Distribution:
    """That of each lead of some origins."""

    prices: np.ndarray
    """(origins, leads, draws), in order."""
    read_at: np.ndarray
    """The share of the draws that lies below each of the watched levels."""

    def __getitem__(self, origin: int) -> Distribution:
        return Distribution(self.prices[[origin]], self.read_at)

    def _places(self, levels: np.ndarray) -> np.ndarray:
        shares = np.interp(levels, [0, *_WATCHED, 1], [0, *self.read_at, 1])
        return np.clip(shares * self.prices.shape[2] - 0.5, 0, self.prices.shape[2] - 1)

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        """(origins, leads, levels). `levels` are shared, or have those three axes themselves."""
        places = np.broadcast_to(self._places(levels), (*self.prices.shape[:2], levels.shape[-1]))
        low, high = (
            np.take_along_axis(self.prices, end(places).astype(int), 2) for end in (np.floor, np.ceil)
        )
        return low + places % 1 * (high - low)

    def through(self, leads: np.ndarray, levels: np.ndarray, quantiles: np.ndarray) -> Distribution:
        """One origin's, stretched so that at each of `leads` it has the given (leads, levels) `quantiles`."""
        prices = self.prices.copy()
        for lead, own, wanted in zip(leads, self.quantiles(levels)[0, leads], quantiles, strict=True):
            if not np.allclose(own, wanted, rtol=1e-5):
                drawn, gain = self.prices[0, lead], np.ptp(wanted) / (np.ptp(own) or 1.0)
                prices[0, lead] = np.interp(drawn, own, wanted) + gain * (
                    drawn - np.clip(drawn, own[0], own[-1])
                )
        return Distribution(prices, self.read_at)

    def chance_below(self, price: float | np.ndarray, or_at: bool = False) -> np.ndarray:
        """(origins, leads), for one price or for one of each."""
        price = np.asarray(price)[..., None]
        shares = (self.prices <= price if or_at else self.prices < price).mean(axis=2)
        return np.interp(shares, [0, *self.read_at, 1], [0, *_WATCHED, 1])


@dataclass(frozen=True, eq=False)
class Record:
    """A model's forecasts and the prices that came (or NaN), as (origins, leads), oldest first."""

    forecast: np.ndarray
    actual: np.ndarray
    delay: int
    """Origin i knows the prices of origins up to i - delay."""
    per_day: int
    """Origins in a day."""
    slot: np.ndarray | None = None
    """Each origin's step of the day."""
    limits: Limits | None = None
    basis: np.ndarray | None = None
    """The forecasts from whose errors the distributions are read, if not from `forecast`'s."""

    def bounded(self, prices: np.ndarray, rows: slice | np.ndarray) -> np.ndarray:
        return prices if self.limits is None else self.limits[rows].clip(prices)

    @property
    def worth(self) -> float:
        """How many independent errors an origin's count for: they move together, and horizons overlap."""
        return min(self.forecast.shape[1], 24) ** 0.5 / self.delay


def _stretches(count: int, per_day: int) -> Iterator[slice]:
    """Origins between two updates: one at first, later a day's. They do not depend on what follows."""
    start = 0
    while start < count:
        size = max(1, min(start // 8, per_day), start // 1000)
        yield slice(start, min(start + size, count))
        start += size


def _surplus(actual: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """How much too rarely prices fell below each watched quantile, in log-odds."""
    gaps = (quantiles - actual[..., None]).reshape(-1, len(_WATCHED))
    gaps = gaps[np.isfinite(gaps[:, 0])]
    if not len(gaps):
        return np.zeros(len(_WATCHED))
    below = np.where(gaps == 0, _WATCHED, gaps > 0)  # a price on the quantile says nothing
    return (_WATCHED - below.mean(axis=0)) / (_WATCHED * (1 - _WATCHED))


class _Calibration:
    """Moves the level at which each watched quantile is read, until prices fall below it as they should."""

    def __init__(self, per_day: int) -> None:
        self.gain_a_day, self.shift = _GAIN * min(per_day, 24) ** 0.5, np.zeros(len(_WATCHED))

    def learn(self, actual: np.ndarray, quantiles: np.ndarray, days: float) -> None:
        """From `days` of prices, (origins, leads), and the (origins, leads, watched) that were given."""
        gain = min(self.gain_a_day * days, 0.2)
        self.shift = np.clip(self.shift + gain * _surplus(actual, quantiles), -1.5, 1.5)

    @property
    def read_at(self) -> np.ndarray:
        odds = _WATCHED / (1 - _WATCHED) * np.exp(self.shift)
        return np.sort(odds / (1 + odds))


def distributions(record: Record) -> Iterator[tuple[slice, Distribution]]:
    """Stretch by stretch, oldest first. Later rows never change earlier answers."""
    forecast = (record.forecast if record.basis is None else record.basis).astype(float)  # (origins, leads)
    actual, per_day, delay = record.actual.astype(float), record.per_day, record.delay
    count, width = forecast.shape
    slot = np.arange(count) % per_day if record.slot is None else np.asarray(record.slot, int)
    draws = int(np.clip(_DRAWS_A_DAY // (per_day * width), _FEWEST_DRAWS, _MOST_DRAWS))

    known = signs(forecast, actual, delay, per_day, slot)
    sizes, calibration = Sizes(known), _Calibration(per_day)
    # These two are filled in stretch by stretch, with what was expected at the time.
    cases = Cases(forecast, known.height, known.profile, np.ones_like(forecast), np.ones_like(forecast))
    given = np.empty((count, width, len(_WATCHED)))

    settled = 0  # how many origins' prices are known
    for rows in _stretches(count, per_day):
        # Learn from the prices that have come in since the last stretch.
        fresh = slice(settled, max(settled, rows.start - delay + 1))
        fresh_days, settled = (fresh.stop - fresh.start) / per_day, fresh.stop
        sized = slice(max(fresh.start, delay), settled)  # the first sizes were guesses, and teach nothing
        fade = 0.5 ** (fresh_days / MEMORY_DAYS)
        sizes.learn(sized, actual[sized] - forecast[sized], record.worth, fade)
        calibration.learn(actual[fresh], given[fresh], fresh_days)

        # Expect a size of each error in this stretch.
        expected = sizes.predict(rows)  # (origins, leads, 2)
        cases.below[rows], cases.above[rows] = expected[..., 0], expected[..., 1]
        cases.profile[rows] *= known.usual[rows].mean(axis=1, keepdims=True) ** _FOLLOWING
        if 0 < settled <= 2 * delay:  # those guesses give way to the first sizes that rest on an error
            for scale in (cases.below, cases.above, cases.profile):
                scale[:delay] = scale[rows.start]

        # Draw its prices from the precedents.
        past = slice(max(0, settled - MEMORY_DAYS * per_day), settled)
        prices = possible_prices(cases[rows], cases[past], actual[past], record.worth, draws)
        found = Distribution(record.bounded(prices, rows), calibration.read_at)
        given[rows] = found.quantiles(_WATCHED)
        yield rows, found
