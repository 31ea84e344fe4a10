"""Markers, and values that stand still or repeat. Each function marks values from earlier ones alone."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.market import Step

_NINES = [whole + part for whole in 10.0 ** np.arange(3, 10) - 1 for part in (0, 0.9, 0.99)]
_MARKERS = np.array([*_NINES, 8888, 88888, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1]).round(2)
_SMALL_MARKERS, _LARGE = (-1, -99, -99.9), 100
"""These are markers only in a driver that is large and never negative."""
_HABIT = 3
"""What a series has done on so many occasions is its habit, and no fault."""
_LEAST_STUCK_DAYS, _LEAST_ZERO_DAYS = 1 / 3, 0.5
_LEAST_VALUES, _LEAST_DAYS = 28, 14
"""Of history, before anything is judged by it."""


def markers(values: np.ndarray, is_price: bool) -> np.ndarray:
    """Such as -9999, where it is far beyond the series' range, or a leap from the last value."""
    like = np.isin(np.abs(values).round(2), _MARKERS)
    like |= np.isin(values, _SMALL_MARKERS) & (not is_price)
    if not like.any():
        return like
    real = pd.Series(np.where(like, np.nan, values)).ffill()
    low, high = real.cummin(), real.cummax()
    margin = (high - low) * (2 if is_price else 0.25)
    beyond = ((values < low - margin) | (values > high + margin)) & (high > low)
    leap = (real - values).abs() > 1.5 * real.diff().abs().cummax()
    known = real.notna().cumsum() > _LEAST_VALUES
    if is_price:  # prices leap, and a bid of 999 sets real ones
        return like & (beyond & ((values < 0) | known & (values > 9000))).to_numpy()
    out_of_place = (low >= 0) & (high > _LARGE)
    negative = np.where(np.isin(values, _SMALL_MARKERS), out_of_place, ~(low < values / 2) | beyond | leap)
    return like & np.where(values < 0, negative, (beyond | leap) & known)


def _saturated(values: np.ndarray, start: int) -> bool:
    """Whether the series glided to rest at an end of its range, as wind does at full power. Not at zero."""
    past, value = pd.Series(values[:start]), values[start]
    glided = abs(value - past.iloc[-1]) <= past.diff().abs().max() if start else False
    return bool(value != 0 and glided and not past.min() < value < past.max())


def _whole_days(start: int, stop: int, midnights: np.ndarray) -> slice:
    """The whole days of a run, if it has any."""
    inside = midnights[(midnights >= start) & (midnights <= stop)]
    return slice(inside[0], inside[-1]) if len(inside) > 1 else slice(start, stop)


def stuck(values: np.ndarray, days: np.ndarray, step: Step, is_price: bool) -> np.ndarray:
    """Runs of one value that last twice as long as the series ever rests, or a whole day if it never does.

    Zeros have a record of their own, since solar power rests every night. A price may rest for hours.
    `days` are the positions at which days begin.
    """
    found, day = np.zeros(len(values), bool), step.steps_in(23 / 24)
    shortest = {True: _LEAST_ZERO_DAYS, False: _LEAST_STUCK_DAYS}
    least = {zero: max(day if is_price else step.steps_in(span), 3) for zero, span in shortest.items()}
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(values))
    judged_from = np.argmax(~np.isnan(values)) + step.steps_in(_LEAST_DAYS)
    records: dict[bool, list[int]] = {True: [], False: []}
    midnights = np.append(days, len(values))
    long = lengths > least[False] // 2
    for start, length in zip(starts[long], lengths[long], strict=True):
        record = records[zero := bool(values[start] == 0)]
        if start + length <= judged_from and length < day:
            record += [length] * _HABIT
        usual = record[-_HABIT] if len(record) >= _HABIT else 0
        stop, too_long = start + length, max(min(2 * usual, day), least[zero])
        if stop > judged_from and usual < day and length >= too_long and not _saturated(values, start):
            found[_whole_days(start, stop, midnights) if usual else slice(start, stop)] = True
        record[:] = sorted([*record, length])[-_HABIT:]
    return found


def copied(values: np.ndarray, starts: np.ndarray, step: Step) -> np.ndarray:
    """Whole days, which begin at `starts`, that move, and yet equal the day or the week before."""
    lengths = np.diff(starts, append=len(values))
    same = np.zeros(len(starts), bool)
    for lag in step.seasons:
        same |= np.logical_and.reduceat(values == pd.Series(values).shift(lag).to_numpy(), starts)
    moves = np.add.reduceat(np.diff(values, prepend=np.nan) != 0, starts)
    same &= (moves > min(6, step.per_day // 2)) & (lengths >= step.steps_in(23 / 24))
    occasions = np.cumsum(same & ~np.append(False, same[:-1]))
    judged = np.cumsum(~np.isnan(values))[starts] > step.steps_in(_LEAST_DAYS)
    habit = (occasions > _HABIT) | ((same & ~judged).sum() > _HABIT)
    return np.repeat(same & judged & ~habit, lengths)
