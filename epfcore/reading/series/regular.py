"""From rows at any times to one gapless axis of interval starts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.market import Step
from epfcore.reading.files.opening import MOST_CELLS
from epfcore.reading.times.axis import Axis
from epfcore.reading.times.clock_changes import usual_gap
from epfcore.reading.times.zones import offsets_at, to_index
from epfcore.reading.vocabulary.dates import DAY, HOUR

_STEPS = 60 * np.array([1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720])
_MONTHS = {1: (28, 31), 3: (89, 92), 6: (181, 184), 12: (365, 366)}
_STEADY_ROWS, _STEADY_SECONDS = 12, 20 * HOUR


@dataclass(frozen=True, eq=False)
class Series:
    """Columns on a gapless axis."""

    frame: pd.DataFrame
    step: Step


def _calendar(times: np.ndarray, values: pd.DataFrame) -> Series:
    """Steps of a day or more."""
    gaps = np.diff(times) / DAY
    index = to_index(times)
    for months, (least, most) in _MONTHS.items():
        if len(gaps) and np.mean((gaps >= least - 3) & (gaps <= most + 3)) > 0.6:
            count = (index.year * 12 + index.month - 1) // months * months - 1970 * 12
            step, index = Step(months=months), pd.DatetimeIndex(np.array(count, "M8[M]").astype("M8[ns]"))
            break
    else:
        days = 7 if len(gaps) and np.median(gaps) == 7 else 1
        phase = pd.Series(times % (days * DAY)).mode()[0]
        step, index = Step(days * 1440), to_index(np.round((times - phase) / days / DAY) * days * DAY + phase)
    return Series(values.groupby(index).mean().asfreq(step.freq).rename_axis("time"), step)


def _lengths(times: np.ndarray, ends: bool) -> np.ndarray:
    """How long each row lasts. A file may change from one steady step to another."""
    usual = _STEPS[np.argmin(abs(np.log(_STEPS / (usual_gap(times) or HOUR))))]
    gaps = pd.Series(np.diff(times, prepend=np.nan) if ends else np.diff(times, append=np.nan))
    runs = (gaps != gaps.shift()).cumsum().to_numpy()
    long = np.bincount(runs)[runs] >= _STEADY_ROWS
    rates = gaps[long & (gaps != usual)].value_counts()
    others = [
        rate for rate, n in rates.items() if rate in _STEPS[_STEPS <= HOUR] and rate * n >= _STEADY_SECONDS
    ]
    if not others:
        return np.full(len(times), float(usual))
    steady = gaps.where(long & gaps.isin([usual, *others]))
    before, after = steady.ffill(), steady.bfill()
    # Between two rates, a row is as long as the coarser only if there is room for that.
    coarser, finer = np.fmax(before, after), np.fmin(before, after)
    return coarser.where(gaps % coarser == 0, finer).fillna(usual).to_numpy(float)


def _snapped(times: np.ndarray, step: float, ends: bool) -> tuple[np.ndarray, float, bool]:
    """Times that only miss the grid a little are put on it. Gives them, the grid's phase, and `ends`."""
    phase = float(pd.Series(times % step).mode()[0])
    ends = ends or (step > 60 and phase >= step - 60 and bool(np.mean(times % step == phase) > 0.9))  # 00:59
    phase = phase if phase % 900 == 0 else 0
    nearest = np.round((times - phase) / step) * step + phase
    close = np.abs(times - nearest).max() <= step / 5 and np.diff(nearest).all()
    return nearest if close else times, phase, ends


def _weighted(first: np.ndarray, last: np.ndarray, values: pd.DataFrame, count: int) -> pd.DataFrame:
    """Each step's mean, weighted by time, of rows that run from `first` to `last`, counted in steps."""
    low = np.floor(first).astype(int)
    if (first == low).all() and (last == low + 1).all():  # each row is one step
        return values.set_axis(low).reindex(range(count))
    spans = np.ceil(last).astype(int) - low
    row = np.repeat(np.arange(len(low)), spans)
    cell = low[row] + np.arange(len(row)) - np.repeat(np.cumsum(spans) - spans, spans)
    share = np.minimum(last[row], cell + 1) - np.maximum(first[row], cell)
    means = {}
    for name, column in values.items():
        numbers = column.to_numpy()[row]
        weight = np.bincount(cell, share * ~np.isnan(numbers), count)
        means[name] = np.bincount(cell, share * np.nan_to_num(numbers), count) / np.where(
            weight, weight, np.nan
        )
    return pd.DataFrame(means)


def _rate_note(times: pd.DatetimeIndex, lengths: np.ndarray, step: Step) -> str:
    coarse = lengths > step.minutes * 60
    change = times[np.flatnonzero(np.diff(coarse))[0] + 1]
    return (
        f"The step changes between {Step(int(lengths.max() // 60))} and {step} on {change:%d %b %Y}. "
        f"The longer intervals' values are repeated for each {step.noun}; you can average to them instead."
    )


def regularise(axis: Axis, values: pd.DataFrame, repeat_missing: bool, notes: list[str]) -> Series:
    """`axis` has distinct instants, in order."""
    times, zone = axis.instants, axis.zone
    if zone and usual_gap(times) > HOUR and axis.lengths is None:  # blocks of hours follow the local clock
        times, zone = times + offsets_at(times, zone), None
    if axis.lengths is None and not zone and not (times % DAY).any():
        return _calendar(times, values)
    lengths = _lengths(times, axis.ends) if axis.lengths is None else axis.lengths
    size = float(np.gcd.reduce(np.unique(lengths).astype(int)))
    step = Step(max(1, int(size // 60)))
    times, phase, ends = _snapped(times, size, axis.ends)
    room = -np.diff(times[::-1], append=-np.inf)[::-1] if ends else np.diff(times, append=np.inf)
    off_grid = (times - phase) % size != 0
    lasts = np.where(room < lengths * (2 if off_grid.any() else 1), room, lengths)
    if repeat_missing:
        lasts = np.where(room <= DAY, room, lasts)
    starts = times - lasts * ends
    origin = (starts[0] - phase) // size * size + phase
    count = int(np.ceil((starts[-1] + lasts[-1] - origin) / size))
    if count > max(100 * len(times), 500_000) or count * values.shape[1] > MOST_CELLS:
        first, last = to_index(times[[0, -1]], zone)
        raise SpotlensError(
            f"Its {len(times):,} rows are spread from {first:%d %b %Y} to {last:%d %b %Y}. Check those dates."
        )
    if np.ptp(lengths):
        notes.append(_rate_note(to_index(starts, zone), lengths, step))
    if off_grid.any():
        notes.append(f"{off_grid.sum():,} rows lie between steps of {step}; values are weighted by time.")
    frame = _weighted((starts - origin) / size, (starts + lasts - origin) / size, values, count)
    index = step.axis(to_index(np.array([origin]), zone)[0], count=count).rename("time")
    return Series(frame.set_axis(index), step)
