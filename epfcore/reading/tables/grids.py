"""Every kind of file as grids of text cells."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epfcore.errors import SpotlensError
from epfcore.reading.files.encoding import to_utf8
from epfcore.reading.files.opening import Document, check_size
from epfcore.reading.tables.delimited import split_text
from epfcore.reading.tables.markup import html_rows
from epfcore.reading.tables.nested import json_listings
from epfcore.reading.vocabulary.cells import Column, texts, tidy, to_columns


@dataclass(frozen=True, eq=False)
class Grid:
    file: str
    columns: list[Column]
    form: str
    """The kind of file, in words."""
    sheet: str = ""
    first_line: int = 1
    zone: str | None = None
    section: str = ""
    """Its title or number, if it is one of several tables below each other."""
    above: tuple[str, ...] = ()
    """Titles that apply to it without being in it, the nearest first."""

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self, positions: Iterable[int]) -> list[tuple[str, ...]]:
        chosen = pa.array(list(positions), pa.int64())
        return list(zip(*(column.take(chosen).to_pylist() for column in self.columns), strict=True))


def _written(value: Any) -> str:
    """A typed cell as text that reads back the same."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 is not 1,234
    if isinstance(value, timedelta) or (isinstance(value, datetime) and value.year <= 1900):
        span = value if isinstance(value, timedelta) else value - datetime(1899, 12, 31)
        return "{:02}:{:02}".format(*divmod(round(span.total_seconds() / 60), 60))
    return "" if value is None else str(value)


def _typed(name: str, rows: Iterable[Iterable[Any]]) -> list[Column]:
    return to_columns(([*map(_written, row)] for row in rows), partial(check_size, name))


def _check_extent(document: Document) -> None:
    """Refuse a sheet with a stray value so far from the rest that its rectangle would not fit in memory."""
    with zipfile.ZipFile(io.BytesIO(document.content)) as archive:
        for part in filter(re.compile(r"xl/worksheets/[^/]*\.xml").fullmatch, archive.namelist()):
            cells = archive.read(part)
            if re.search(rb'<c r="[A-Z]{3}\d', cells) or re.search(rb'<row r="\d{6}', cells):
                filled = re.findall(rb'<c r="([A-Z]{1,3})(\d+)"[^>/]*>', cells) or [(b"A", b"1")]
                letters = max((column for column, _ in filled), key=lambda column: (len(column), column))
                width = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
                check_size(document.name, width, 3 * int(filled[-1][1]))


def _sheets(document: Document) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook

    if document.content.startswith(b"PK"):
        _check_extent(document)
    book = CalamineWorkbook.from_filelike(io.BytesIO(document.content))
    for sheet in book.sheet_names:
        rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        yield Grid(document.name, _typed(document.name, rows), "Excel", sheet)


def _parquet(document: Document) -> Iterator[Grid]:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(document.content))
    check_size(document.name, file.metadata.num_columns, file.metadata.num_rows)
    table, columns, zone = file.read(use_threads=False), [], None
    for name, column in zip(table.column_names, table.columns, strict=True):
        if not pa.types.is_nested(column.type):
            zone = zone or getattr(column.type, "tz", None)
            heading = texts([re.sub(r"__index_level_\d+__", "index", name)])
            columns.append(tidy(pa.chunked_array([heading, *column.cast(pa.string()).chunks])))
    yield Grid(document.name, columns, "Parquet", zone=zone)


def _text(name: str, content: bytes, encoding: str) -> list[Grid]:
    start = content[:200].lstrip()[:1]
    if start == b"<" and re.search(rb"(?i)<(\?xml|html|table|!doctype|meta|head)", content[:2000]):
        if not (columns := _typed(name, html_rows(content.decode(errors="replace")))):
            raise SpotlensError(f"{name} is a web page or XML without a table. Download it as CSV or Excel.")
        return [Grid(name, columns, "Web page table")]
    if start in (b"{", b"[") and (found := json_listings(content.decode(errors="replace"))) is not None:
        several = len(found) > 1
        grids = [Grid(name, _typed(name, f.rows), "JSON", f.name * several, above=f.about) for f in found]
        return grids or [Grid(name, [], "JSON")]
    columns, separator = split_text(content, partial(check_size, name))
    form = f"Text separated by {separator}, {encoding.upper()}"
    return [Grid(name, columns, form)]


def _unquoted(grid: Grid) -> Grid:
    """Whole lines in single cells, as a spreadsheet leaves a file whose separator it did not expect."""
    filled = [c for c in grid.columns if 10 * (pc.sum(pc.not_equal(c, "")).as_py() or 0) > len(c)]
    if len(filled) != 1 or not pc.any(pc.match_substring_regex(filled[0], r"\d\W*[,;\t|]")).as_py():
        return grid
    inner = _text(grid.file, "\n".join(filled[0].to_pylist()).encode(), "utf-8")[0]
    return replace(grid, columns=inner.columns, form=inner.form)


def _tagged(grid: Grid) -> Iterator[Grid]:
    """The tables of a file whose rows are tagged: I for headings, then D for data, as in AEMO's reports."""
    if len(grid.columns) < 6 or not {"I", "D"} <= set(grid.columns[0][:50].to_pylist()):
        yield grid
        return
    starts = np.flatnonzero(pc.equal(grid.columns[0], "I").to_numpy(zero_copy_only=False)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(grid)], strict=True):
        sheet = " ".join(grid.rows([start])[0][1:3]).strip()
        columns = [column[start:stop] for column in grid.columns[4:]]
        yield replace(grid, columns=columns, sheet=sheet, first_line=start + 1)


def read_grids(document: Document, encoding: str | None) -> list[Grid]:
    """One grid for each sheet or section."""
    name, content = document.name, document.content
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")):
        try:
            grids = list((_parquet if content.startswith(b"PAR1") else _sheets)(document))
        except (SpotlensError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException:  # a panic in the workbook library is not an Exception
            raise SpotlensError(
                f"{name} is damaged or needs a password. Download it again, or save it as CSV."
            ) from None
    else:
        grids = _text(name, *to_utf8(name, content, encoding))
    return [section for grid in grids for section in _tagged(_unquoted(grid))]
