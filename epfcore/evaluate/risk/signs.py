"""Signs of how large a forecast's error will be, from what is known at its origin."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

HOURS, WEEK = 24, 7


@dataclass(frozen=True, eq=False)
class Signs:
    usual: np.ndarray
    """The usual size of the error, for each origin and lead."""
    clues: list[np.ndarray]
    """Each is 0 where it says nothing, and otherwise about the logarithm of a factor on `usual`."""
    prior: np.ndarray
    """The clues' weights until the model's own errors say otherwise."""
    height: np.ndarray
    """How far each forecast is above the recent level of prices, in usual swings."""
    profile: np.ndarray
    """Each lead's usual error over the long run, as a multiple of that of all leads."""


def _fading_sum(values: np.ndarray, half_life: float, delay: int) -> np.ndarray:
    """For each row, the sum of the rows at least `delay` before it, older ones counting less."""
    from scipy.signal import lfilter

    sums = np.zeros(values.shape)
    if len(values) > delay:
        sums[delay:] = lfilter([1.0], [1.0, -(0.5 ** (1 / half_life))], values[: len(values) - delay], axis=0)
    return sums


def _recent(
    values: np.ndarray, half_life: float, delay: int, prior: float | np.ndarray, weight: float = 1e-6
) -> np.ndarray:
    """A fading mean of earlier rows that skips NaN, and counts `prior` as `weight` rows."""
    known = np.isfinite(values)
    total = _fading_sum(np.where(known, values, 0.0), half_life, delay)
    return (total + weight * prior) / (_fading_sum(known, half_life, delay) + weight)


def row_mean(values: np.ndarray) -> np.ndarray:
    """The mean of each row's known values, as a column; NaN where there are none."""
    count = np.isfinite(values).sum(axis=1, keepdims=True)
    return np.nansum(values, axis=1, keepdims=True) / np.where(count, count, np.nan)


def _with_neighbours(values: np.ndarray) -> np.ndarray:
    from scipy.ndimage import gaussian_filter1d

    return gaussian_filter1d(values, values.shape[1] / 32, axis=1, mode="nearest")


def _by_season(
    values: np.ndarray, season: np.ndarray, seasons: int, half_life: float, delay: int
) -> np.ndarray:
    """The fading mean of earlier values in the same season (hour or weekday), drawn towards 1."""
    count, width = values.shape
    known, cells = np.isfinite(values), np.arange(count)[:, None] * seasons + season

    def table(of: np.ndarray) -> np.ndarray:
        sums = np.bincount(cells.ravel(), of.ravel() / width, count * seasons).reshape(count, seasons)
        return _fading_sum(sums, half_life, delay).ravel()[cells]

    return (table(np.where(known, values, 0.0)) + 3) / (table(known) + 3)


def _log(factor: np.ndarray) -> np.ndarray:
    return np.log(np.clip(factor, 0.05, 20))


def signs(forecast: np.ndarray, actual: np.ndarray, delay: int, per_day: int, slot: np.ndarray) -> Signs:
    """Sizes are averaged as square roots, so that one spike does not set the band for weeks."""
    count, width = forecast.shape
    error = actual - forecast
    root, size = np.sqrt(np.abs(error)), np.nan_to_num(row_mean(np.abs(forecast)))
    overall = _recent(row_mean(root), 28 * per_day, delay, np.sqrt(0.1 * size))
    by_lead = _with_neighbours(_recent(root, 28 * per_day, delay, overall, weight=3))
    usual = np.maximum(by_lead**2, 1e-4 * size + 1e-6)
    relative = np.minimum(root / np.sqrt(usual), 6)
    relative[:delay] = np.nan  # no error was known yet, so their usual size is a guess

    if per_day > 1:
        hour = (slot[:, None] + np.arange(width)) % per_day * HOURS // per_day
        season = _by_season(relative, hour, HOURS, 14 * per_day, delay)
    else:
        weekday = np.broadcast_to(np.arange(count)[:, None] % WEEK, forecast.shape)
        season = _by_season(relative, weekday, WEEK, 120, delay)

    mean = row_mean(forecast)
    level = _recent(row_mean(actual), 7 * per_day, delay, np.nan_to_num(mean))
    swing = _recent(row_mean(np.abs(actual - level)), 28 * per_day, delay, 0) + usual
    height = np.arcsinh((forecast - level) / swing)
    moved = np.abs(np.diff(forecast, axis=0, prepend=forecast[:1])) / usual
    spread = row_mean(np.abs(forecast - mean)) + 0.1 * row_mean(usual)
    lean = np.where(np.isnan(relative), np.nan, np.clip(error / usual, -10, 10))
    weighted = [
        (0.2, _log(_recent(row_mean(relative), 0.7, delay, 1, 0.1) ** 2)),
        (0.3, _log(_recent(row_mean(relative), 4, delay, 1, 0.5) ** 2)),
        (0.1, _log(_recent(row_mean(relative), 10 if per_day == 1 else per_day, delay, 1, 0.5) ** 2)),
        (0.1, _log(_with_neighbours(_recent(relative, 3, delay, 1, 0.5)) ** 2)),
        (0.6, _log(season**2)),
        (0.0, np.maximum(height, 0)),
        (0.0, np.minimum(height, 0)),
        (0.0, np.log1p(np.minimum(moved, 20)) - 0.7),
        (0.0, _log(spread / np.maximum(_recent(spread, 14 * per_day, 0, 0), 1e-9))),
        (0.0, np.arcsinh(_recent(row_mean(lean), 0.7, delay, 0, 0.1))),
    ]
    clues = [np.broadcast_to(np.nan_to_num(clue).astype(np.float32), forecast.shape) for _, clue in weighted]
    profile = _with_neighbours(_recent(root, 180 * per_day, delay, overall, weight=3)) ** 2 + 1e-9
    prior = np.array([weight for weight, _ in weighted])
    return Signs(usual, clues, prior, height, profile / profile.mean(axis=1, keepdims=True))
