"""Tables as an Excel workbook, in which text is never anything but text."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Mapping
from datetime import datetime
from numbers import Real
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from epfcore.digits import without_noise

_MOST_CELLS = 1_000_000
"""A larger table is slow to write and to open, and is left to its CSV file."""


def _sheet_name(title: str) -> str:
    return re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title)[:31].strip()


def _write(sheet: Any, row: int, column: int, cell: object, style: Any) -> None:
    """Never `sheet.write`, which takes some text for formulas and links."""
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, Real):
        if math.isfinite(cell):
            sheet.write_number(row, column, cell)
    elif pd.isna(cell):
        return
    elif isinstance(cell, datetime):
        sheet.write_datetime(row, column, cell.replace(tzinfo=None), style)
    else:
        # XlsxWriter copies a string in <r> tags into the file as markup. A trailing space prevents that.
        sheet.write_string(row, column, str(cell) + " " * str(cell).startswith("<r>"), style)


def _add(book: Workbook, title: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(_sheet_name(title))
    bold, time = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
    for place, (name, column) in enumerate(table.items()):
        zone = getattr(column.dtype, "tz", None)
        heading, timed = (
            f"{name} ({zone})" if zone else str(name),
            pd.api.types.is_datetime64_any_dtype(column),
        )
        words = [] if pd.api.types.is_numeric_dtype(column) else column.head(100).astype(str).str.len()
        sheet.set_column(place, place, min(max(10, len(heading), *words) + 2, 110))
        _write(sheet, 0, place, heading, bold)
        cells = without_noise(column.to_numpy(float)) if pd.api.types.is_float_dtype(column) else column
        for row, cell in enumerate(cells.tolist(), 1):
            _write(sheet, row, place, cell, time if timed else None)
    sheet.freeze_panes(1, 0)


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A list of contents, then a sheet for each table. Times are on the local clock."""
    titles = {title: f"{number} {title}" for number, title in enumerate(tables, 1)}
    fitting = {title: table for title, table in tables.items() if table.size <= _MOST_CELLS}
    places = [
        _sheet_name(titles[title]) if title in fitting else "Too large: see its CSV file" for title in tables
    ]
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        _add(book, "Contents", pd.DataFrame({"Table": list(tables), "Sheet": places}))
        for title, table in fitting.items():
            _add(book, titles[title], table)
    return buffer.getvalue()
