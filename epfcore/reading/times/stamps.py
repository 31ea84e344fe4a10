"""What the time columns say, before any zone is applied. Times are seconds, NaN if missing."""

from __future__ import annotations

import re
from dataclasses import dataclass, fields, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epfcore.reading.options import ReadOptions
from epfcore.reading.tables.table import Table
from epfcore.reading.times.columns import TimeColumns
from epfcore.reading.times.periods import read_periods
from epfcore.reading.times.roles import SERIALS
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import Column, coded, each, kind, mostly, sample
from epfcore.reading.vocabulary.clocks import Clock, read_clock, read_offset, read_period
from epfcore.reading.vocabulary.dates import DAY, HOUR, STAMP_FORMS, date_readings, read_dates, split_stamp
from epfcore.reading.vocabulary.numerals import read_numbers

_SERIAL_OF_1970 = 25569
_YES = ("y", "yes", "true", "1", "t", "x", "*")


@dataclass(frozen=True, eq=False)
class Stamps:
    day: np.ndarray
    clock: np.ndarray
    offset: np.ndarray
    again: np.ndarray
    """Marked as the second pass of a repeated hour."""
    length: np.ndarray | None = None
    """The length of numbered periods; `clock` is then their start on an ordinary day."""
    ranged: bool = False
    order: str = ""

    @classmethod
    def plain(cls, day: np.ndarray, clock: np.ndarray, offset: float = np.nan) -> Stamps:
        return cls(day, clock, np.full(len(day), offset), np.zeros(len(day), bool))

    @property
    def wall(self) -> np.ndarray:
        return self.day + self.clock

    def take(self, rows: np.ndarray) -> Stamps:
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: v[rows] for name, v in parts.items() if isinstance(v, np.ndarray)})


def _split(column: Column) -> tuple[Column, Column]:
    """`split_stamp` for a whole column."""
    cells, blank = sample(column), pa.repeat("", len(column))
    if not any(split_stamp(cell)[1] for cell in cells):
        return column, blank
    form = max(STAMP_FORMS, key=lambda form: pc.match_substring_regex(pa.array(cells), form).true_count)
    spans = {
        found and (found.span("date"), found.span("clock")) for found in map(re.compile(form).match, cells)
    }
    if (cuts := spans.pop()) and not spans and len(pc.binary_length(column).unique()) == 1:
        # Cutting at fixed places is several times faster.
        return pc.utf8_slice_codeunits(column, *cuts[0]), pc.utf8_slice_codeunits(column, *cuts[1])
    parts = pc.extract_regex(column, form)
    found = parts.is_valid()
    return pc.if_else(found, parts.field("date"), column), pc.if_else(found, parts.field("clock"), blank)


def _counted(column: Column) -> Stamps | None:
    """Spreadsheet serials, and seconds or their fractions since 1970."""
    cells = sample(column)
    dated = all(date_readings(split_stamp(cell)[0]) for cell in cells if kind(cell) == "number")
    if dated or not mostly(cells, lambda cell: kind(cell) == "number"):
        return None
    values = read_numbers(pc.replace_substring(column, ",", "."), ".")
    typical = np.nanmedian(values)
    if typical < SERIALS[1]:
        seconds, offset = np.round((values - _SERIAL_OF_1970) * 1440) * 60, np.nan
    else:
        seconds, offset = np.round(values / 1000 ** np.floor(np.log10(typical / 1e8) / 3)), 0
    seconds[~((seconds > -2e9) & (seconds < 7e9))] = np.nan
    return Stamps.plain(seconds // DAY * DAY, seconds % DAY, offset)


def _numeric_clock(cells: Column) -> np.ndarray | None:
    """1830 for 18:30, a fraction of the day, or decimal hours. None for 18.30 and for text."""
    if not mostly(sample(cells), lambda cell: kind(cell) == "number"):
        return None
    values = read_numbers(pc.replace_substring(cells, ",", "."), ".")
    if np.nanmax(values) > 2400 or all(cell[-3:-2] == "." and cell[-2] < "6" for cell in sample(cells)):
        return None if np.nanmax(values % 1) != 0.5 else values * HOUR
    if np.nanmax(values) > 25:
        return values // 100 * HOUR + values % 100 * 60
    return np.round(values * (1440 if np.nanmax(values) <= 1 else 60)) * 60


def _timed(day: np.ndarray, cells: Column, alone: bool) -> Stamps:
    """`alone` says that the times of day have a column of their own."""
    if alone and (seconds := _numeric_clock(cells)) is not None:
        return Stamps.plain(day, seconds)
    codes, values = coded(cells)
    as_offsets = [clock.offset for value in values if (clock := read_clock(value, False))]
    dash_is_range = len({offset for offset in as_offsets if offset < 0}) > 4
    unread = Clock(np.nan)
    parsed = [
        read_clock(value, dash_is_range) or (unread if value or alone else Clock(0)) for value in values
    ]
    seconds, offset, again, ranged = np.array(parsed, float)[codes].T
    # A bare date among stamps is midnight, unless that day has one: then it heads the day's total.
    bare = np.array([not value for value in values])[codes]
    seconds[bare] = np.where(np.isin(day[bare], day[~bare & (seconds == 0)]), np.nan, seconds[bare])
    return Stamps(day, seconds, offset, again == 1, ranged=bool(ranged.any()))


def _rolled_over(stamps: Stamps) -> Stamps:
    """A trading day may pass midnight under one date: 00:15 to 00:00, 04:30 to 04:00, or 23:00 to 22:00."""
    day, clock = stamps.day, stamps.clock
    wraps = (np.diff(day) == 0) & (np.diff(clock) <= -22.5 * HOUR)
    openings = clock[np.diff(day, prepend=np.nan) > 0] if np.nanmax(day, initial=0) > day[0] else clock[:1]
    if not len(openings) or wraps.sum() < max(1, 0.9 * len(openings) - 1) or np.nanmedian(np.diff(clock)) < 0:
        return stamps
    opening = np.median(openings)
    if opening >= 18 * HOUR:
        return replace(stamps, day=day - DAY * (clock >= opening))
    return replace(stamps, clock=clock + DAY * (clock < opening))


def _dates(table: Table, time: TimeColumns) -> Column:
    parts = [pc.replace_substring_regex(table.columns[name], r"^(\d+)\.0$", r"\1") for name in time.date[1:]]
    first = table.columns[time.date[0]]
    if kind(table.samples.get(time.date[0], [""])[0]) == "number":
        first = pc.replace_substring_regex(first, r"^(\d+)\.0$", r"\1")
    if parts:
        first = pc.replace_substring_regex(first, r"^(\d{4})(\d\d)$", r"\1-\2")
    column = pc.binary_join_element_wise(first, *parts, "-") if parts else first
    if time.clock:  # a date may stand only in the first of its rows
        column = pc.fill_null_forward(pc.if_else(pc.equal(column, ""), None, column)).fill_null("")
    return column


def read_stamps(table: Table, time: TimeColumns, options: ReadOptions) -> Stamps:
    column, order = _dates(table, time), ""
    dates, clocks = _split(column)
    clocks = table.columns[time.clock] if time.clock else clocks
    cells = sample(clocks)
    if (stamps := _counted(column)) is not None:
        day = np.round(stamps.wall / DAY) * DAY
    else:
        codes, values = coded(dates)
        days, order = read_dates(values, options.date_order, table.operator.date_order, len(set(cells)) > 2)
        day = days[codes]
    if stamps is None or time.clock:
        if mostly(cells, lambda cell: read_period(cell) and not (len(cell) == 4 and cell.isdigit())):
            ends = options.stamps == "end" if options.stamps else words.END(time.heading)
            within = table.columns[time.within] if time.within else None
            clock, again, length = read_periods(day, clocks, within, time.heading, ends)
            stamps = replace(Stamps.plain(day, clock), again=again, length=length)
        else:
            stamps = _rolled_over(_timed(day, clocks, bool(time.clock)))
    if time.flag:
        flagged = each(table.columns[time.flag], lambda cell: cell.lower() in _YES)
        stamps = replace(stamps, again=stamps.again | (flagged & (flagged.mean() < 0.1)))
    if time.offset:
        stamps = replace(stamps, offset=each(table.columns[time.offset], read_offset))
    return replace(stamps, order=order)
