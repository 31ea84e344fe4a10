"""The columns of numbers."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from epfcore.errors import SpotlensError
from epfcore.reading.options import Question, ReadOptions
from epfcore.reading.tables.table import Table
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import Column, each, kind, mostly
from epfcore.reading.vocabulary.numerals import (
    is_missing,
    open_number,
    read_number,
    read_numbers,
    shown_marks,
    sole_mark,
)

_BATCH_CELLS = 50_000


def _is_code(table: Table, name: str) -> bool:
    """Whole numbers that name or count rows."""
    if ((words.PRICE(name) or words.QUANTITY(name)) and not words.REVISION(name)) or not all(
        cell.isdigit() for cell in table.samples[name]
    ):
        return False
    about = words.CODE(name) or words.CALENDAR(name) or words.PLACE(name) or words.CURRENT(name)
    return about or name == "Column 1"


def _is_number(cell: str) -> bool:
    return kind(cell) == "number" or not math.isnan(read_number(cell, "."))


def value_columns(table: Table, taken: Collection[str]) -> list[str]:
    if table.value:
        return [table.value]
    return [
        name
        for name, cells in table.samples.items()
        if name not in taken and mostly(cells, _is_number) and not _is_code(table, name)
    ]


def _batches(table: Table, names: list[str]) -> Iterator[tuple[list[str], Column]]:
    """Short columns end to end, so that thousands of them cost a few passes and not thousands."""
    size = max(1, _BATCH_CELLS // max(len(table), 1))
    for start in range(0, len(names), size):
        batch = names[start : start + size]
        yield batch, pa.concat_arrays([table.columns[name] for name in batch])


def _decimal_marks(table: Table, names: list[str], chosen: str | None) -> dict[str, str]:
    """Each column's own evidence comes first, then that of the other columns."""
    shown: dict[str, set[str]] = {}
    for batch, cells in _batches(table, names):
        mark = sole_mark(cells) if len(batch) > 1 else None
        shown |= {name: {mark} if mark else shown_marks(table.columns[name]) for name in batch}
    anywhere = set().union(*shown.values())
    if chosen and anywhere and chosen not in anywhere:
        raise SpotlensError(f"Its numbers have '{min(anywhere)}' as the decimal mark. Choose that one.")
    marks = {}
    for name in names:
        likely = {chosen} if chosen else shown[name] or anywhere
        example = open_number(table.columns[name]) if len(likely) != 1 else None
        pointed = "," not in (example or "") and "semicolons" not in table.form
        if example and (likely or not pointed):
            raise Question(f"'{example}' in '{name}' may have decimals or thousands.", "decimal", ".,")
        marks[name] = min(likely) if len(likely) == 1 else "."
    return marks


def read_values(table: Table, names: list[str], options: ReadOptions) -> tuple[pd.DataFrame, str]:
    """The columns as floats, and the decimal mark of the first."""
    marks = _decimal_marks(table, names, options.decimal)
    values: dict[str, np.ndarray] = {}
    for mark in set(marks.values()):
        for batch, cells in _batches(table, [name for name in names if marks[name] == mark]):
            values |= zip(batch, read_numbers(cells, mark).reshape(len(batch), -1), strict=True)
    frame = pd.DataFrame({name: values[name] for name in names}, range(len(table)))
    return frame, next(iter(marks.values()), ".")


def unread_note(table: Table, values: pd.DataFrame, dated: np.ndarray) -> str | None:
    """Say which cells hold something, but not a number."""
    count, first = 0, ""
    for name in values.columns[values.isna().any()]:
        rows = np.flatnonzero(values[name].isna().to_numpy() & dated)
        rows = rows[~each(table.columns[name].take(rows), is_missing)] if len(rows) else rows
        if len(rows) and not count:
            first = f"'{table.columns[name][rows[0]].as_py()[:40]}' in '{name}' on {table.place(rows[0])}"
        count += len(rows)
    return (
        f"Cells that are not numbers are left blank ({count:,}), the first being {first}." if count else None
    )
