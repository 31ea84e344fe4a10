"""Hours and periods that are numbered through the day."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import Column, each
from epfcore.reading.vocabulary.clocks import read_period
from epfcore.reading.vocabulary.dates import DAY, HOUR
from epfcore.reading.vocabulary.numerals import read_numbers

PERIODS_A_DAY = {24: (23, 25), 48: (46, 50), 96: (92, 100), 288: (276, 300)}
"""The usual count, and those on the days when the clocks change."""


def _period_lengths(day: np.ndarray, number: np.ndarray) -> np.ndarray:
    """From each day's last number. Periods only ever get shorter, so part of a day is no change."""
    last = pd.Series(number).groupby(day).max()
    counts = pd.Series(np.nan, last.index)
    for count, (least, most) in PERIODS_A_DAY.items():
        counts[last.between(least, most)] = count
    needed = last.map(lambda n: min(count for count, (_, most) in PERIODS_A_DAY.items() if not n > most))
    if len(last) > 1 and counts.iloc[-1:].isna().all():
        counts.iloc[-1] = needed.iloc[-1]
    counts = counts.cummax().ffill().bfill().fillna(needed.max())
    return DAY / counts.reindex(day).to_numpy()


def read_periods(
    day: np.ndarray, cells: Column, within: Column | None, heading: str, ends: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each period's start on an ordinary day, whether it is marked as a second pass, and its length."""
    periods = each(cells, lambda cell: read_period(cell) or (np.nan, False)).astype(float)
    number = periods[:, 0]
    # Some call the repeated hour 25, and list it in its place.
    extra = np.flatnonzero((number[1:] == 25) & np.isin(number[:-1], (2, 3)) & (day[1:] == day[:-1])) + 1
    if (
        len(extra)
        and len(extra) == (number == 25).sum()
        and not (number > 25).any()
        and np.nanmedian(np.diff(number)) == 1
    ):
        number[extra], periods[extra, 1] = number[extra - 1], 1
    from_zero = (number == 0).any() or (words.START(heading) and not np.isin(number, [*PERIODS_A_DAY]).any())
    number = number + (from_zero and not ends)
    length = _period_lengths(day, np.minimum(number, 300))
    clock = (number - 1) * length
    if within is not None:
        part = read_numbers(within, ".")
        low, high = np.nanmin(part), np.nanmax(part)
        size = HOUR / (high - low + 1) if high < 13 else 60.0
        if high > low:
            length = np.full(len(day), size * np.diff(np.unique(part[~np.isnan(part)])).min())
            clock = clock + (part - low) * size
    return clock, periods[:, 1] == 1, length
