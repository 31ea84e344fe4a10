"""Bringing columns at other rates onto one axis."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from epfcore.errors import SpotlensError
from epfcore.market import Step
from epfcore.reading.series.regular import Series

_UNITS = {"min": 1, "h": 60, "d": 1440, "w": 10080}
_STALE_STEPS, _STALE_DAYS = 3, 7


def parse_step(text: str) -> Step:
    found = re.fullmatch(r"([1-9]\d{0,3}) ?(min|h|d|w|mo)", text.strip().lower())
    if not found:
        raise SpotlensError(f"'{text}' is not a step. Give one such as 30min, 1h, 1d, 1w or 1mo.")
    return Step(months=int(found[1])) if found[2] == "mo" else Step(int(found[1]) * _UNITS[found[2]])


def on_plain_clock(series: Series) -> Series:
    """Without a zone: the hour repeated in autumn is the mean of its passes."""
    if series.frame.index.tz is None:
        return series
    frame = series.frame.tz_localize(None).groupby(level=0).mean()
    return Series(frame.asfreq(series.step.freq), series.step)


def in_zone(series: Series, zone: str) -> Series:
    """On another clock. Plain times are taken to be on that clock already."""
    frame = series.frame
    if frame.index.tz is not None:
        return Series(frame.tz_convert(zone), series.step)
    if not 0 < series.step.minutes <= 60:
        return series
    frame = frame.tz_localize(zone, ambiguous=np.ones(len(frame), bool), nonexistent="NaT")
    return Series(frame[frame.index.notna()].asfreq(series.step.freq), series.step)


def _times(index: pd.DatetimeIndex, other: pd.DatetimeIndex) -> np.ndarray:
    """Instants where both axes have a zone, else clock times."""
    return (index if other.tz is not None else index.tz_localize(None)).as_unit("ns").asi8


def _averaged(series: Series, index: pd.DatetimeIndex, step: Step) -> pd.DataFrame:
    edges = step.axis(index[0], count=len(index) + 1)
    frame = on_plain_clock(series).frame if index.tz is None and step.intraday else series.frame
    bins = np.searchsorted(_times(edges, frame.index), _times(frame.index, edges), "right") - 1
    return frame.groupby(bins).mean().reindex(range(len(index))).set_axis(index)


def _carried(column: pd.Series, step: Step, index: pd.DatetimeIndex, ahead: bool) -> np.ndarray:
    """A value known ahead covers its own interval. An observed one holds from its interval's end."""
    edges = _times(step.axis(column.index[0], count=len(column) + 1), index)
    known = np.flatnonzero(column.notna())
    if not len(known):
        return np.full(len(index), np.nan)
    since, times = edges[known + (not ahead)], _times(index, column.index)
    days = max(_STALE_STEPS * step.days, 0 if step.intraday else _STALE_DAYS)
    until = edges[known + 1] + (0 if ahead else int(days * 86400e9))
    latest = np.searchsorted(since, times, "right") - 1
    return np.where((latest >= 0) & (times < until[latest]), column.to_numpy()[known[latest]], np.nan)


def as_of(column: pd.Series, step: Step, index: pd.DatetimeIndex) -> str:
    """The time of the last observed value that is carried onto `index`."""
    ends = _times(step.axis(column.index[0], count=len(column) + 1), index)[1:]
    known = column[ends <= _times(index, column.index)[-1]].last_valid_index()
    return "" if known is None else step.format(known)


def onto(series: Series, index: pd.DatetimeIndex, step: Step, ahead: Collection[str]) -> pd.DataFrame:
    """Finer values are averaged. Coarser ones are carried forward from when they were known."""
    if series.step.days <= step.days:
        return _averaged(series, index, step)
    series = on_plain_clock(series) if index.tz is None else series
    columns = {name: _carried(c, series.step, index, name in ahead) for name, c in series.frame.items()}
    return pd.DataFrame(columns, index)


def covering(index: pd.DatetimeIndex, step: Step, others: Sequence[Series], back: bool) -> pd.DatetimeIndex:
    """An axis continued until it covers other series' ends and, if `back`, their starts."""
    first, last = index[0], index[-1]

    def local(time: pd.Timestamp) -> pd.Timestamp:
        if time.tz is None and index.tz is not None:
            return time.tz_localize(index.tz, ambiguous=False, nonexistent="shift_forward")
        return time.tz_localize(None) if index.tz is None else time.tz_convert(index.tz)

    for other in others:
        end = other.step.axis(other.frame.index[-1], count=2)[-1]
        last = max(last, local(end) - pd.Timedelta(seconds=1))
        if back and (start := local(other.frame.index[0])) < first:
            first = pd.date_range(first, start, freq=-to_offset(step.freq))[-1]
    return step.axis(first, last).rename("time")


def resample(series: Series, step: Step) -> Series:
    """Means over a coarser step, on the local clock."""
    if step == series.step:
        return series
    fits = not step.intraday or step.minutes % series.step.minutes == 0
    if step.days < series.step.days or not fits:
        raise SpotlensError(f"Steps of {series.step} cannot be averaged to {step}. Choose a longer step.")
    start = series.frame.index[0]
    wall = start.tz_localize(None)
    if step.months:
        first = pd.Timestamp(wall.year, (wall.month - 1) // step.months * step.months + 1, 1)
    elif step.intraday:
        first = (start if step.minutes <= 60 else wall) - (wall - wall.floor(step.freq))
    else:
        first = wall.normalize() - pd.Timedelta(days=wall.weekday() if step.days == 7 else 0)
    index = covering(pd.DatetimeIndex([first]), step, [series], back=False)
    return Series(_averaged(series, index, step), step)
