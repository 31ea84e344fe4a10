"""The Morlet wavelet power spectrum, after Torrence and Compo (1998).

PyWavelets' `cwt` has neither their scaling of power nor their cone of influence.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.decompose.series import Series
from epfcore.errors import SpotlensError
from epfcore.progress import Progress, silent

OMEGA = 6.0
VOICES = 8
"""Periods to each doubling."""
STRETCHES, SHORTEST = 400, 16


@dataclass(frozen=True, eq=False)
class Power:
    """Scaled so that a sine wave's power at its own period is its variance, whatever the period."""

    table: pd.DataFrame
    """A row a period in steps, a column a stretch of time. Blank in gaps and where the ends distort it."""
    average: pd.Series
    """The mean over time, by period."""

    def peaks(self) -> pd.Series:
        """The periods with more power than both neighbours, strongest first."""
        mean = self.average
        return mean[(mean > mean.shift(1)) & (mean > mean.shift(-1))].sort_values(ascending=False)


def wavelet_power(series: Series, progress: Progress = silent) -> Power:
    from scipy import fft

    values, length, season = series.regular, len(series.regular), series.step.seasons[0]
    if length < SHORTEST:
        raise SpotlensError(f"A wavelet spectrum needs at least {SHORTEST} values, and there are {length}.")
    longest = min(length / 4, series.step.steps_in(4 * 365) if series.step.intraday else length)
    first, last = VOICES * np.log2(np.array([2, longest]) / season)
    periods = season * 2 ** (np.arange(np.ceil(first), np.floor(last) + 1) / VOICES)
    size = fft.next_fast_len(length + int(3 * longest))
    spectrum, frequency = fft.rfft(values - values.mean(), size), fft.rfftfreq(size)
    known = np.zeros(length, bool)
    known[series.places[series.values.notna()]] = True
    starts = np.unique(np.linspace(0, length, STRETCHES, endpoint=False).astype(int))
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1])
    totals, counts = np.empty((2, len(periods), len(starts)))
    for row, period in enumerate(periods):
        progress(row / len(periods), "Measuring each period's power over time")
        wave = fft.ifft(spectrum * np.exp(-0.5 * (OMEGA * (period * frequency - 1)) ** 2), size)[:length]
        trusted = known & (from_end >= np.sqrt(2) * period * OMEGA / (2 * np.pi))  # the cone of influence
        totals[row] = np.add.reduceat(2 * np.abs(wave) ** 2 * trusted, starts)
        counts[row] = np.add.reduceat(trusted, starts)
    times = series.clock[np.searchsorted(np.maximum.accumulate(series.places), starts)]
    with np.errstate(invalid="ignore"):
        return Power(
            pd.DataFrame(totals / counts, periods, times), pd.Series(totals.sum(1) / counts.sum(1), periods)
        )
