"""The prices that a forecast may meet, read from what met earlier forecasts like it.

About half of the precedents are forecasts at a like price, whose errors are hardly scaled. They know that
prices stick at zero. The other half stood about as far above their recent level, and their errors are scaled
by the size that is expected now. They know that the dearest hours are the wildest.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

_BY_PRICE, _BY_HEIGHT = (0.1, 100), (0.6, 150)
"""Each kind's window: a share of the past, and the fewest cases."""
_SHARE_BY_PRICE, _STUCK_GAIN = 0.45, 4
"""The more of the precedents stuck near zero, the more are taken by price."""
_FEW, _DOUBT, _WIDENING = 200, 12, 2
_POOL = 9000
"""At most about so many past errors are searched."""


@dataclass(frozen=True, eq=False)
class Cases:
    """Forecasts and what was known of their errors when they were made. Each array is (origins, leads)."""

    forecast: np.ndarray
    height: np.ndarray
    """How far above the recent level of prices, in usual swings."""
    profile: np.ndarray
    """A slow measure of the lead's errors, by which one lead's stand in for another's."""
    below: np.ndarray
    above: np.ndarray
    """The size expected of an error in either direction."""

    def __getitem__(self, index: slice | np.ndarray | tuple[np.ndarray, ...]) -> Cases:
        return Cases(*(getattr(self, field.name)[index] for field in fields(self)))

    def size(self, errors: np.ndarray) -> np.ndarray:
        """For errors of the same shape, or with one more axis."""
        extra = (...,) + (None,) * (errors.ndim - self.above.ndim)
        return np.where(errors > 0, self.above[extra], self.below[extra])

    def steadied(self, trust: float) -> Cases:
        """With each origin's scales drawn towards one level; at a `trust` of 0, only leads differ."""

        def level(scales: np.ndarray) -> np.ndarray:
            return scales.mean(axis=1, keepdims=True) ** (1 - trust)

        sizes = level(self.below + self.above)
        profile = self.profile / level(self.profile)
        return replace(self, profile=profile, below=self.below / sizes, above=self.above / sizes)


def _thinned(actual: np.ndarray) -> tuple[np.ndarray, ...]:
    """An index to an even sample of the known prices."""
    stride = actual.size // _POOL + 1
    while np.gcd(stride, 6 * 7 * actual.shape[1]) > 1:  # or it would keep meeting the same hours
        stride += 1
    cells = np.arange(actual.size - 1, -1, -stride)
    return np.unravel_index(cells[np.isfinite(actual.ravel()[cells])], actual.shape)


def stable_order(values: np.ndarray) -> np.ndarray:
    """A stable argsort, by two of NumPy's unstable sorts, which together are several times faster."""
    order = np.argsort(values)
    place_of_value = np.append(0, np.cumsum(np.diff(values[order]) != 0))
    return np.sort(place_of_value * len(values) + order) - place_of_value * len(values)


def _nearest(past: np.ndarray, now: np.ndarray, share: float, least: int, count: int) -> np.ndarray:
    """For each of `now`, `count` indices spread over the `share` of `past` that is nearest to it in rank.

    Toward either end the window narrows, to `least`, so that it stays centred.
    """
    order = stable_order(past)
    ordered = past[order]
    place = (np.searchsorted(ordered, now, "left") + np.searchsorted(ordered, now, "right")) / 2
    size = np.clip(2 * np.minimum(place, len(past) - place), least, max(share * len(past), least))
    size = np.minimum(size, len(past))[..., None]
    start = np.clip(place[..., None] - size / 2, 0, len(past) - size)
    return order[(start + size * (np.arange(count) + 0.5) / count).astype(int)]


def _laplace(count: int) -> np.ndarray:
    levels = (np.arange(count) + 0.5) / count
    return np.where(levels < 0.5, np.log(2 * levels), -np.log(2 - 2 * levels))


def _cautious(errors: np.ndarray, evidence: float) -> np.ndarray:
    """A few errors say little of their lean and their tails, but they do say how large errors are."""
    mirrored = np.arange(errors.shape[2]) * 0.414214 % 1 < _DOUBT / (_DOUBT + evidence) / 2
    return np.where(mirrored, -errors, errors) * (1 + _WIDENING / (1 + evidence))


def _by_price(now: Cases, past: Cases, actual: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Prices from forecasts at a like price, (origins, leads, count), and the share that stuck near zero.

    Here and in `_by_height`, `past` and what came of it are flat: (cases,).
    """
    errors = actual - past.forecast
    like = _nearest(past.forecast, now.forecast, *_BY_PRICE, count)
    moved = now.forecast[..., None] + (errors / past.profile)[like] * now.profile[..., None]
    # A price that stuck at zero stays there; one a usual error away or more moves with the forecast.
    freedom = np.minimum(np.abs(actual) / (np.median(np.abs(errors)) + 1e-12), 1)[like]
    prices = actual[like] + freedom * (moved - actual[like])
    return prices, (1 - freedom).mean(axis=2, keepdims=True)


def _by_height(now: Cases, past: Cases, errors: np.ndarray, count: int) -> np.ndarray:
    """Prices from forecasts that stood as far above their recent level: (origins, leads, count)."""
    like = _nearest(past.height, now.height, *_BY_HEIGHT, count)
    in_sizes = (errors / past.size(errors))[like]
    return now.forecast[..., None] + in_sizes * now.size(in_sizes)


def possible_prices(now: Cases, past: Cases, actual: np.ndarray, worth: float, count: int) -> np.ndarray:
    """`count` equally likely prices for each forecast of `now`, in order: (origins, leads, count)."""
    forecast, known = now.forecast[..., None], _thinned(actual)
    if not len(known[0]):
        guess = np.broadcast_to(1.3 * _laplace(count), (*now.forecast.shape, count))
        return forecast + guess * now.size(guess)
    evidence = worth * np.isfinite(actual).sum() / actual.shape[1]
    if evidence < _FEW:
        # One jump in the errors' size would count twice: in the precedents, which were many times their
        # expected size, and in the size that is expected now.
        now, past = (cases.steadied(evidence / _FEW) for cases in (now, past))
    # A wild precedent, scaled up again on a wild day, would otherwise reach far beyond anything seen.
    reach = 2 * np.nanmax(np.abs(actual - past.forecast))
    past, actual = past[known], actual[known]
    errors = actual - past.forecast

    by_price, stuck = _by_price(now, past, actual, count)
    by_height = _by_height(now, past, errors, count)

    share_by_price = _SHARE_BY_PRICE + (1 - _SHARE_BY_PRICE) * np.minimum(_STUCK_GAIN * stuck, 1)
    turn = np.arange(count) * 0.618034 % 1  # spreads any share of the draws evenly over a window
    prices = np.where(turn < share_by_price, by_price, by_height)
    if evidence < _FEW:
        prices = forecast + _cautious(prices - forecast, evidence)
    return np.sort(np.clip(prices, forecast - reach, forecast + reach), axis=2)
