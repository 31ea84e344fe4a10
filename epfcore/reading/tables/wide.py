"""Layouts with times as headings, turned so that each row is one time."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epfcore.reading.options import listed
from epfcore.reading.tables.headings import Head, Row, distinct, title_cells
from epfcore.reading.tables.table import Table
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import each, kind, mostly, texts
from epfcore.reading.vocabulary.clocks import read_clock, read_period
from epfcore.reading.vocabulary.dates import date_readings, month_number, split_stamp
from epfcore.reading.vocabulary.numerals import is_missing
from epfcore.reading.vocabulary.subjects import subject_of
from epfcore.reading.vocabulary.units import is_unit, unit_in

_GLANCE = 400
_FRACTION = re.compile(r"-?\d+[.,]\d*[1-9]0*")


def _periods(row: Row) -> list[int]:
    found = {i: period[0] for i, cell in enumerate(row) if (period := read_period(cell))}
    rising = np.diff(list(found.values())) == 1
    return list(found) if len(found) > 21 and min(found.values()) < 2 and rising.mean() > 0.85 else []


def _clocks(row: Row) -> list[int]:
    found = [i for i, cell in enumerate(row) if re.fullmatch(r"\d\d?[03]0", cell)]  # 100 to 2400
    if len(found) > 22 and set(np.diff([int(row[i]) for i in found])) <= {0, 30, 70, 100}:
        return found if row[found[-1]] in ("2300", "2330", "2400") else []
    found = [i for i, cell in enumerate(row) if kind(cell) == "time" and not _is_date(cell)]
    return found if len({read_clock(row[i]) for i in found}) > 11 else []


def _is_date(cell: str) -> bool:
    return bool(date_readings(split_stamp(cell)[0]))


def _dates(row: Row) -> list[int]:
    found = [i for i, cell in enumerate(row) if kind(cell) == "time" and _is_date(cell)]
    if len(found) < 2:  # years, or months such as 202401
        found = [i for i, cell in enumerate(row) if cell.isdigit() and _is_date(cell)]
        steps = np.diff([int(row[i]) for i in found])
        return found if len(found) > 5 and np.mean(abs(steps) == 1) > 0.85 else []
    return found


def _months(row: Row) -> list[int]:
    found = [i for i, cell in enumerate(row) if month_number(cell)]
    return found if len(found) == 12 else []


_AXES: dict[str, Callable[[Row], list[int]]] = {
    "Period": _periods,
    "Time of day": _clocks,
    "Date": _dates,
    "Month": _months,
}


def _may_hold_times(row: Row) -> bool:
    """A quick look at a row, so that thousands of nodes' names or prices are not tried as times."""
    if mostly(row[:_GLANCE], _FRACTION.fullmatch):
        return False
    return len(row) < 2 * _GLANCE or holds_times(row[:_GLANCE])


def holds_times(row: Row) -> bool:
    return any(find(row) for find in _AXES.values())


def _head(top: list[Row], number: int, places: list[int], dates: bool) -> tuple[Head, list[int]] | None:
    """The head of a row of times, if numbers follow. Weekdays or quantities may stand under dates."""
    names, under, start = list(top[number]), [], number + 1
    if dates and start < len(top) and all(kind(top[start][i]) == "text" for i in places):
        under, start = list(top[start]), start + 1
        span = int(np.median(np.diff(places)))  # one date may stand above a price and a volume
        spanned = [i for i in range(places[0], min(places[-1] + span, len(names))) if under[i]]
        for i in spanned:
            names[i] = names[i] or names[i - 1]
        places = [i for i in spanned if _is_date(names[i])]
    below = [cell for row in top[start:][:9] for i in places[:50] if not is_missing(cell := row[i])]
    if not mostly(below, lambda cell: kind(cell) == "number") or "number" not in map(kind, below[:2]):
        return None
    for i, cell in enumerate(under):
        names[i] = names[i] or cell
    return Head(names, title_cells(top[:number]), start, under), places


def find_wide_head(top: list[Row], header_row: int | None) -> tuple[Head, str, list[int]] | None:
    """A row of hours, dates or months above numbers: the head, what the times are, and their columns."""
    for number, row in enumerate(top[:30]):
        if header_row not in (None, number + 1) or not _may_hold_times(row):
            continue
        for axis, find in _AXES.items():
            if (places := find(row)) and (found := _head(top, number, places, axis == "Date")):
                return found[0], axis, found[1]
    return None


def _transposed(table: Table, label: str, axis: str, times: list[str], cells: list[pa.Array]) -> Table:
    """Rows that are series, such as "Price" and "Load", become columns."""
    rows = zip(table.columns[label].to_pylist(), *(column.to_pylist() for column in cells), strict=True)
    series = {row: n for n, row in enumerate(rows) if not all(map(is_missing, row[1:]))}
    names = distinct([axis, *(row[0] for row in series)])
    columns = dict(zip(names, [texts(times), *(texts(row[1:]) for row in series)], strict=True))
    beside = [name for name in list(table.samples)[:6] if name != label]
    about = [n for n in beside if words.key(n)[:4] == "unit" or mostly(table.samples[n], is_unit)]
    stated = table.columns[about[0]] if about else None
    units = [unit_in(stated[n].as_py()) if stated else "" for n in series.values()]
    first = np.zeros(len(times), int)
    return replace(
        table,
        columns=columns,
        lines=first + table.lines[0] - 1,
        origins=first,
        units=dict(zip(names[1:], units, strict=True)),
    )


def _labelled(table: Table, labels: list[str]) -> Table:
    """Where rows of prices and volumes alternate, the hour or day may stand in the first of them only."""
    columns = {name: table.columns[name] for name in labels}
    if marks := [name for name in labels if mostly(table.samples[name], subject_of)]:
        marked = pc.not_equal(columns[marks[0]], "")
        for name, cells in columns.items():
            carried = pc.fill_null_forward(pc.if_else(pc.equal(cells, ""), None, cells)).fill_null("")
            columns[name] = pc.if_else(marked, carried, cells)
    return replace(table, columns=columns)


def lengthen(table: Table, head: Head, axis: str, places: list[int]) -> Table:
    names, times = list(table.columns), [head.names[i] for i in places]
    while axis == "Period" and (spare := places[-1] + 1) < len(names) and not head.names[spare]:
        # The 25th hour often has no heading.
        if not 0 < each(table.columns[names[spare]], bool).sum() <= 1 + len(table) / 100:
            break
        places, times = [*places, spare], [*times, str((read_period(times[-1]) or [0])[0] + 1)]
    cells = [table.columns[names[i]] for i in places]
    beside = {names[i]: i for i in sorted({*range(len(names))} - {*places}) if names[i] in table.samples}
    labels = [n for n, i in beside.items() if i < places[0] or kind(table.samples[n][0]) != "number"]
    timed = any(mostly(table.samples[n], lambda cell: kind(cell) != "text") for n in labels)
    if labels and not timed and len(table) < 2000 and not words.PLACE(labels[0]):
        return _transposed(table, labels[0], axis, times, cells)
    if totals := [name for name in beside if name not in labels]:
        table = replace(
            table, notes=(*table.notes, f"Columns left out: {listed(totals)} (beside the series).")
        )
    *_, axis, value = distinct([*labels, axis, "Value" if "value" not in map(words.key, labels) else "Price"])
    rows, across = np.divmod(np.arange(len(table) * len(places)), len(places))
    long = _labelled(table, labels).take(rows)
    values = pa.concat_arrays(cells).take(across * len(table) + rows)
    columns, under = (
        {axis: texts(times).take(across), value: values},
        [head.units[i] for i in places if head.units],
    )
    if under and len(set(times)) < len(times):
        columns[distinct([*labels, "Series"])[-1]] = texts(under).take(across)
    units = {value: under[0]} if len(set(under)) == 1 else {}
    long = replace(long, columns={**long.columns, **columns}, units=units, value=value)
    return long.take(each(values, bool))
