"""Columns of text, and what a single cell looks like."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import islice, zip_longest
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epfcore.reading.vocabulary.clocks import read_clock
from epfcore.reading.vocabulary.dates import date_readings, split_stamp
from epfcore.reading.vocabulary.numerals import is_missing, read_number

Column: TypeAlias = pa.Array
"""Trimmed text without nulls."""
_BLANK = pa.scalar("")
Kind = Literal["empty", "number", "time", "text"]
_NUMBER = re.compile(r"-?\d{1,60}(?:[.,]\d+)?")


@lru_cache(maxsize=2**14)
def kind(cell: str) -> Kind:
    if _NUMBER.fullmatch(cell):
        return "number"
    if is_missing(cell):
        return "empty"
    if len(cell) > 90 or not re.search(r"\d", cell):
        return "text"
    date, clock = split_stamp(cell)
    if date_readings(date) or (not date and read_clock(clock)):
        return "time"
    if not np.isnan(read_number(cell, ".")):
        return "number"
    return "time" if read_clock(cell) else "text"


def tidy(column: pa.Array | pa.ChunkedArray) -> Column:
    """Trim cells, and turn full-width characters and no-break spaces into plain ones."""
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if pc.all(pc.string_is_ascii(column)).as_py() is False:
        coded = column.dictionary_encode()
        plain = [unicodedata.normalize("NFKC", cell) for cell in coded.dictionary.to_pylist()]
        column = texts(plain).take(coded.indices)
    return pc.utf8_trim(column, " \t\r\n\ufeff\u200b\u200e\x1a").fill_null(_BLANK)


def texts(cells: Sequence[str]) -> Column:
    return pa.array(cells, pa.string())


def to_columns(rows: Iterable[Sequence[str]], check: Callable[[int, int], None]) -> list[Column]:
    """Rows of any lengths as columns of one length. `check` is told the counts of columns and rows."""
    rows, count = iter(rows), 0
    pieces: list[list[Column]] = []
    while block := list(islice(rows, 500 if count else 10)):
        width = max(len(pieces), *map(len, block))
        check(width, count + len(block))
        pieces += [[pa.repeat(_BLANK, count)] for _ in range(width - len(pieces))]
        for column, cells in zip_longest(pieces, zip_longest(*block, fillvalue="")):
            column.append(texts(cells or [""] * len(block)))
        count += len(block)
    return [tidy(pa.concat_arrays(pieces.pop(0))) for _ in range(len(pieces))]


def coded(column: Column) -> tuple[np.ndarray, list[str]]:
    """Each cell's number among the distinct values, and those values."""
    encoded = column.dictionary_encode()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


def each(column: Column, function: Callable[[str], object]) -> np.ndarray:
    """A function of every cell, worked out once for each distinct value."""
    codes, values = coded(column)
    return np.array([function(value) for value in values])[codes]


@lru_cache(maxsize=64)
def spread(count: int, size: int) -> np.ndarray:
    """Positions from all over a column, at no fixed stride that a day's rows could fall in with."""
    return np.unique((np.arange(size) * 0.6180339887 % 1 * count).astype(int))[:count]


def sample(column: Column, size: int = 60) -> list[str]:
    """Cells from all over a column, leaving out the missing ones."""
    filled = column.filter(pc.not_equal(column, _BLANK))
    cells = [cell for cell in filled.take(spread(len(filled), size)).to_pylist() if not is_missing(cell)]
    return cells or [cell for cell in filled.unique()[:size].to_pylist() if not is_missing(cell)]


def mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return sum(map(bool, map(test, cells))) > 0.6 * len(cells)


def combined(columns: Iterable[Column | np.ndarray]) -> np.ndarray:
    """One number from 0 up for each distinct combination of cells. An array holds such numbers already."""
    codes = None
    for column in columns:
        if isinstance(column, np.ndarray):
            own = column.astype(np.int64)
        else:
            own = column.dictionary_encode().indices.to_numpy().astype(np.int64)
        codes = own if codes is None else pd.factorize(codes * (own.max() + 1) + own)[0]
    assert codes is not None
    return codes
