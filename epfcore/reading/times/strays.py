"""Rows whose year is mistyped."""

from __future__ import annotations

import numpy as np

from epfcore.reading.vocabulary.dates import DAY

_YEAR, _FAR, _MONTH = 365.25, 300, 31
_SCRAP = 0.2
"""Less than this share of a day's rows is no day of prices."""
_MOST_DAYS, _MOST_SHARE = 3, 0.1
"""Strays are few: so many dates together, and such a share of the rows."""


def _whole_years(days: np.ndarray, slack: float) -> np.ndarray:
    return (abs(days) > _FAR) & (abs(days - np.round(days / _YEAR) * _YEAR) <= slack + 1)


def _out_of_line(day: np.ndarray, usual: float) -> np.ndarray:
    """In a file that runs in order, one date that lies whole years from its neighbours."""
    starts = np.flatnonzero(np.diff(day, prepend=np.nan))
    dates, slack = day[starts], max(usual, 3)
    if len(dates) < 4:
        return np.zeros(len(day), bool)
    moves = np.diff(dates)
    leaps, near = _whole_years(moves, slack), abs(moves) <= slack
    returns = leaps[:-1] & leaps[1:] & (abs(moves[:-1] + moves[1:]) <= 2 * slack)
    odd = np.r_[leaps[0] & near[1], returns, leaps[-1] & near[-2]]
    odd[1:-1] &= ~(odd[:-2] & odd[2:])  # a sound date between two strays
    return np.repeat(odd & (leaps.mean() < 0.7), np.diff(starts, append=len(day)))


def _remote(day: np.ndarray, distance: float, most: float) -> np.ndarray:
    """A few dates, with at `most` so many rows, that lie beyond a `distance` from all others."""
    dates, which, counts = np.unique(day, return_inverse=True, return_counts=True)
    group = np.cumsum(np.diff(dates, prepend=dates[0]) > distance)
    few = (np.bincount(group) <= _MOST_DAYS) & (np.bincount(group, counts) <= most)
    main = np.flatnonzero(~few)
    return ((group < main.min()) | (group > main.max()))[which] if len(main) else np.zeros(len(day), bool)


def stray_rows(wall: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """Which rows to set aside. `origins` tells each row's file: a whole file is never a slip."""
    stray, rows = np.zeros(len(wall), bool), np.flatnonzero(~np.isnan(wall))
    day = wall[rows] // DAY
    if len(rows) < 4 or np.ptp(day) < _FAR:
        return stray
    gaps = np.diff(np.unique(day))
    usual = float(np.median(gaps)) if len(gaps) > 2 else 1
    stray[rows] = _remote(day, max(_FAR, 8 * usual), max(1, _MOST_SHARE * len(rows)))
    if (scrap := _SCRAP * len(rows) / (len(gaps) + 1)) >= 1:  # sorting moves next year's slip to the end
        stray[rows] |= _remote(day, max(_MONTH, 8 * usual), scrap)
    if usual < 100 and (odd := _out_of_line(day, usual)).sum() <= max(1, _MOST_SHARE * len(rows)):
        stray[rows] |= odd
    return stray & np.isin(origins, origins[rows][~stray[rows]])
