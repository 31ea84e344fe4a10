"""From files to tables in which each row is one time."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epfcore.errors import SpotlensError
from epfcore.reading.files.opening import File, unpack
from epfcore.reading.options import ReadOptions, listed
from epfcore.reading.tables.grids import Grid, read_grids
from epfcore.reading.tables.headings import TOP, Head, Row, distinct, find_head
from epfcore.reading.tables.sections import sections
from epfcore.reading.tables.table import Table, stack_alike
from epfcore.reading.tables.wide import find_wide_head, lengthen
from epfcore.reading.tables.years import with_years
from epfcore.reading.tidy.attribution import take_attribution
from epfcore.reading.times.columns import has_dates
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import each, kind, mostly, sample
from epfcore.reading.vocabulary.dates import WEEKDAYS, dates_in, month_number
from epfcore.reading.vocabulary.operators import identify
from epfcore.reading.vocabulary.subjects import first_subject, is_volume
from epfcore.reading.vocabulary.units import price_unit

_MOST_NOTES = 20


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
        dates = dates_in(text)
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
    numbers = [i for i, found in enumerate(kinds) if found == "number"] or [0]
    cuts = [
        i
        for i in range(2, len(names) - 1)
        if kinds[i] == "time"
        and numbers[0] < i < numbers[-1]
        and (names[i].startswith(f"{first} (") or (not kinds[i - 1] and names[i - 1].startswith("Column ")))
    ]
    if not cuts:
        return [table]
    return [
        replace(table, columns={name: table.columns[name] for name in names[start:stop]})
        for start, stop in pairwise([0, *cuts, len(names)])
    ]


def _titled(table: Table, grid: Grid, rows: Sequence[Row]) -> Table:
    """With what the `rows` above its data, or else its sheet's or file's name, say that its numbers are."""
    titles = [" ".join(filter(None, row)) for row in rows[::-1] if {*row} <= {"", *table.title}]
    subject = first_subject([*titles, grid.sheet])
    if not subject and is_volume(PurePath(grid.file).stem):
        subject = "volume"
    unit = next(filter(None, map(price_unit, titles)), "")
    section = re.findall(r"[^\W\d]+\d?(?!\d)", words.fold(grid.section))
    undated = [word for word in section if not (month_number(word) or word in WEEKDAYS)]
    caption = " ".join([*undated, unit])
    return replace(table, subject=subject, caption=caption, title=(*table.title, *grid.above))


def _table(grid: Grid, name: str, header_row: int | None, optional: bool) -> Table:
    try:
        grid, notes = with_years(grid)
    except SpotlensError as error:
        raise SpotlensError(f"{name}: {error}") from None
    top = grid.rows(range(min(TOP, len(grid))))
    wide = find_wide_head([*top], header_row)
    head = wide[0] if wide else top and find_head(grid, [*top], header_row)
    if not head:
        raise SpotlensError(f"{name} has no rows with a time and a price. Check that it is the right export.")
    head = head if wide else _aligned(head, grid)
    operator = identify([*head.title, *head.names, *grid.above])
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
        notes=notes,
    )
    table = _titled(table, grid, top[: head.start])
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


def _chosen(grids: list[Grid], options: ReadOptions) -> Iterator[tuple[str, Grid]]:
    """Each table of the sheets that are to be read, with its name."""
    for grid in grids:
        name = f"{grid.file}, sheet {grid.sheet}" if len(grids) > 1 else grid.file
        if not grid.sheet or words.key(options.sheet or grid.sheet) == words.key(grid.sheet):
            for one in sections(grid) if options.header_row is None else [grid]:
                yield f"{name}, table {one.section}" if one.section else name, one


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
        for name, grid in _chosen(grids, options):
            optional = document.packed or name != grid.file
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
    notes = [f"Left out: {str(error).split('. ')[0]}." for error in skipped[:_MOST_NOTES]]
    if len(skipped) > _MOST_NOTES:
        notes.append(
            f"{len(skipped) - _MOST_NOTES:,} more sheets or files are left out, as they hold no series."
        )
    return Opened(stacked, list(dict.fromkeys(sheets)), notes, credits)
