"""Table: from files to tables in which each row is one time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epfcore.errors import SpotlensError
from epfcore.reading import words
from epfcore.reading.attribution import take_attribution
from epfcore.reading.cells import each, kind, mostly, sample
from epfcore.reading.dates import date_readings
from epfcore.reading.files import File, unpack
from epfcore.reading.grids import Grid, read_grids
from epfcore.reading.headings import TOP, Head, distinct, find_head
from epfcore.reading.operators import identify
from epfcore.reading.options import ReadOptions, listed
from epfcore.reading.table import Table, stack_alike
from epfcore.reading.time_columns import has_dates
from epfcore.reading.wide import find_wide_head, lengthen

_DATE = re.compile(
    r"(?<!\d)(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|20\d{6}|\d\d? \w{3,9} \d{4}"
    r"|[A-Z]\w{2,8} \d\d?, \d{4})(?!\d)"
)


@dataclass(frozen=True, eq=False)
class Opened:
    """Files as far as they can be read without choosing among their contents."""

    tables: list[Table]
    sheets: list[str]
    notes: list[str]
    credits: Sequence[str] = ()


def _dated(table: Table, grid: Grid) -> Table:
    """A report on one day has its date in the title, or else in the name of its sheet or file."""
    if has_dates(table):
        return table
    stated = [cell for cell in table.title if not words.PUBLISHED(cell) and not re.search(r"\d:\d\d", cell)]
    for text in (*stated, grid.sheet, *table.columns, grid.file):
        dates = {date for date in _DATE.findall(text) if date_readings(date)}
        if len(dates) == 1:
            name = distinct([*table.columns, "Date"])[-1]
            return replace(table, columns={name: pa.repeat(dates.pop(), len(table)), **table.columns})
    return table


def _aligned(head: Head, grid: Grid) -> Head:
    """Headings that are one short because the first column, of times or row numbers, has none."""
    names = head.names
    if not all(names[:-1]) or names[-1] or len(names) < 2:
        return head
    first, second, last = (sample(grid.columns[i][head.start :]) for i in (0, 1, -1))
    timed = [mostly(cells, lambda cell: kind(cell) == "time") for cells in (first, second)]
    shifted = timed == [False, True] if words.TIME(names[0]) else timed[0] and words.PRICE(names[0])
    return replace(head, names=["", *names[:-1]], units=[]) if last and shifted else head


def _check_spill(table: Table, head: Head) -> None:
    """Refuse rows that a comma inside a number has cut into more cells than there are headings."""
    named = max((i + 1 for i, name in enumerate(head.names) if name), default=len(head.names))
    columns = list(table.columns.values())
    if "commas" not in table.form or named == len(columns):
        return
    for row in np.flatnonzero(each(columns[named], lambda cell: cell[:1].isdigit()))[:100]:
        cells = [column[row].as_py() for column in columns[: named + 1]]
        if re.search(r",-?\d+,(\d+|\d{3}\.\d+)(,|$)", "," + ",".join(cells)):
            raise SpotlensError(
                f"{table.name}: {table.place(row)} has more cells than there are headings. "
                "If its numbers hold commas, export it with semicolons or quotes; else name every column."
            )


def _side_by_side(table: Table) -> list[Table]:
    """Tables next to each other, each with its own dates, which need not be the same."""
    names = list(table.columns)
    kinds = ["" if name not in table.samples else kind(table.samples[name][0]) for name in names]
    first = names[kinds.index("time")] if "time" in kinds else ""
    cuts = [
        i
        for i in range(2, len(names) - 1)
        if kinds[i] == "time"
        and "number" in kinds[:i]
        and "number" in kinds[i:]
        and (names[i].startswith(f"{first} (") or (not kinds[i - 1] and names[i - 1].startswith("Column ")))
    ]
    return [
        replace(table, columns={name: table.columns[name] for name in names[start:stop]})
        for start, stop in pairwise([0, *cuts, len(names)])
    ]


def _table(grid: Grid, name: str, header_row: int | None, optional: bool) -> Table:
    top = grid.rows(range(min(TOP, len(grid))))
    wide = find_wide_head([*top], header_row)
    head = wide[0] if wide else top and find_head(grid, [*top], header_row)
    if not head:
        raise SpotlensError(f"{name} has no rows with a time and a price. Check that it is the right export.")
    head = head if wide else _aligned(head, grid)
    operator = identify([*head.title, *head.names])
    names = distinct(head.names if any(head.names) else [*operator.headings, *head.names][: len(head.names)])
    rows = np.arange(head.start, len(grid))
    table = Table(
        (name,),
        {name: column[head.start :] for name, column in zip(names, grid.columns, strict=True)},
        rows + grid.first_line,
        np.zeros_like(rows),
        grid.form + (f"; data from line {head.start + grid.first_line}" if head.start > 1 else ""),
        tuple(head.title),
        {name: unit for name, unit in zip(names, head.units, strict=False) if unit},
        operator,
        grid.zone,
        optional,
    )
    if wide:
        table = lengthen(table, *wide)
    else:
        _check_spill(table, head)
    return _dated(table, grid)


def _without_repeated_headings(table: Table) -> Table:
    """Files pasted below each other bring their headings along, which must be in the same order."""
    name, first = next(iter(table.columns.items()))
    again = pc.is_in(first, pa.array(list(table.columns))).to_numpy(zero_copy_only=False)
    for row in np.flatnonzero(again)[:50]:
        cells = [" ".join(column[row].as_py().split()) for column in table.columns.values()]
        if cells != list(table.columns) and set(cells) == set(table.columns):
            raise SpotlensError(
                f"{table.name}: the columns change order on {table.place(row)}. Split the file there."
            )
    return table.take(~each(first, name.__eq__)) if again.any() else table


def open_files(files: Sequence[File], options: ReadOptions) -> Opened:
    """Of the options, only `encoding`, `sheet` and `header_row` matter here."""
    tables: list[Table] = []
    sheets: list[str] = []
    skipped: list[SpotlensError] = []

    def skip(error: SpotlensError, optional: bool) -> None:
        if not optional:
            raise error
        skipped.append(error)

    for document in unpack(files):
        try:
            grids = read_grids(document, options.encoding)
        except SpotlensError as error:
            skip(error, document.packed)
            continue
        sheets += [grid.sheet for grid in grids if grid.sheet]
        for grid in grids:
            name = f"{grid.file}, sheet {grid.sheet}" if len(grids) > 1 else grid.file
            optional = document.packed or len(grids) > 1
            if not grid.sheet or words.key(options.sheet or grid.sheet) == words.key(grid.sheet):
                try:
                    tables += _side_by_side(_table(grid, name, options.header_row, optional))
                except SpotlensError as error:
                    skip(error, optional)
    if not tables:
        raise (
            skipped[0]
            if skipped
            else SpotlensError(f"There is no sheet '{options.sheet}'. Choose from: {listed(sheets)}.")
        )
    tables, credits = take_attribution(tables)
    stacked = [_without_repeated_headings(table) for table in stack_alike(tables)]
    notes = [f"Left out: {str(error).split('. ')[0]}." for error in skipped[:5]]
    return Opened(stacked, list(dict.fromkeys(sheets)), notes, credits)
