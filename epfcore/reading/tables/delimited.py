"""Cutting text into cells."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from epfcore.reading.vocabulary.cells import Column, kind, to_columns

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_SPACES = (r"\s{2,}", r"\s+(?!\d\d?:\d\d|[AP]M\b)", r"\s+")
_SAMPLE_LINES, _SAMPLE_WIDTH = 120, 5000


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", errors="replace", newline=None)


def _line_by_line(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Rows where no cell spans lines, so that a stray quote cannot swallow the rest of the file."""
    for line in lines:
        if separator not in SEPARATORS:
            yield [cell.strip('"') for cell in re.split(separator, line.strip())]
        elif line.count('"') % 2 or len(line) > csv.field_size_limit():
            yield line.replace('"', "").split(separator)
        else:
            yield next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _fit(lines: list[str], separator: str) -> tuple[int, int, int]:
    """Rows with several numbers or times; such cells; and rows of the commonest width."""
    rows = list(_line_by_line(lines, separator))
    typed = [sum(kind(cell.strip()) in ("number", "time") for cell in row[:30]) for row in rows]
    good = [count for count in typed if count > 1]
    return len(good), sum(good), max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def _separator(content: bytes) -> str:
    lines = [line[:_SAMPLE_WIDTH] for line in islice(_lines(content), _SAMPLE_LINES)]
    if len(lines) == _SAMPLE_LINES:  # the first rows may have no prices yet
        lines += [*_lines(content[len(content) // 2 :][: 2**13])][1:20]
    lines = [unicodedata.normalize("NFKC", line) for line in lines]
    present = [separator for separator in SEPARATORS if any(separator in line for line in lines)]
    fits = {separator: _fit(lines, separator) for separator in present or ","}
    best = max(fits, key=lambda separator: fits[separator][1:])
    if sum(line.startswith('"') for line in lines) > len(lines) / 2 or fits[best][2] == len(lines):
        return best
    spaced = {pattern: _fit(lines, pattern) for pattern in _SPACES}
    pattern = max(spaced, key=lambda pattern: spaced[pattern][::2])
    numbers = any(kind(cell) == "number" for row in _line_by_line(lines, pattern) for cell in row[1:30])
    better = spaced[pattern][0] > max(2 * fits[best][0], len(lines) / 3) or (
        spaced[pattern][1] > fits[best][1] and spaced[pattern][2] > fits[best][2]
    )
    return pattern if numbers and better else best


def split_text(content: bytes, check: Callable[[int, int], None]) -> tuple[list[Column], str]:
    """UTF-8 text as columns, and what separates them."""
    separator = _separator(content)
    if separator in SEPARATORS:
        try:
            rows = csv.reader(_lines(content), delimiter=separator, skipinitialspace=True, strict=True)
            return to_columns(rows, check), SEPARATORS[separator]
        except csv.Error:
            pass
    return to_columns(_line_by_line(_lines(content), separator), check), SEPARATORS.get(separator, "spaces")
