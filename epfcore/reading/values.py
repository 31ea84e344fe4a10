"""Series: the columns of numbers."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.reading import words
from epfcore.reading.cells import each, mostly
from epfcore.reading.numerals import is_missing, open_number, read_number, read_numbers, shown_marks
from epfcore.reading.options import Question, ReadOptions
from epfcore.reading.table import Table


def _is_code(table: Table, name: str) -> bool:
    """Whole numbers that name or count rows."""
    if ((words.PRICE(name) or words.QUANTITY(name)) and not words.REVISION(name)) or not all(
        cell.isdigit() for cell in table.samples[name]
    ):
        return False
    about = words.CODE(name) or words.CALENDAR(name) or words.PLACE(name) or words.CURRENT(name)
    return about or name == "Column 1"


def value_columns(table: Table, taken: Collection[str]) -> list[str]:
    if table.value:
        return [table.value]
    return [
        name
        for name, cells in table.samples.items()
        if name not in taken
        and mostly(cells, lambda cell: not np.isnan(read_number(cell, ".")))
        and not _is_code(table, name)
    ]


def _decimal_marks(table: Table, names: list[str], chosen: str | None) -> dict[str, str]:
    """Each column's own evidence comes first, then that of the other columns."""
    shown = {name: shown_marks(table.columns[name]) for name in names}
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
    values = {name: read_numbers(table.columns[name], marks[name]) for name in names}
    return pd.DataFrame(values), marks[names[0]]


def unread_note(table: Table, values: pd.DataFrame, dated: np.ndarray) -> str | None:
    """Say which cells hold something, but not a number."""
    count, first = 0, ""
    for name in values:
        rows = np.flatnonzero(values[name].isna().to_numpy() & dated)
        rows = rows[~each(table.columns[name].take(rows), is_missing)] if len(rows) else rows
        if len(rows) and not count:
            first = f"'{table.columns[name][rows[0]].as_py()[:40]}' in '{name}' on {table.place(rows[0])}"
        count += len(rows)
    return (
        f"Cells that are not numbers are left blank ({count:,}), the first being {first}." if count else None
    )
