"""Cutting a sheet or file that holds several tables below each other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epfcore.reading.tables.grids import Grid
from epfcore.reading.tables.headings import TOP, Row
from epfcore.reading.tables.wide import holds_times
from epfcore.reading.vocabulary.cells import Column, kind, mostly, sample
from epfcore.reading.vocabulary.subjects import first_subject

_NUMBER = r"^[^\w]{0,3}\d+([ .,']\d{3})*([.,]\d+)?([eE][-+]?\d+)?[^\w]{0,4}$"
_WIDEST, _LONGEST_HEAD = 40, 12
"""Tables are told apart by so many columns, and by so many rows above their data."""


@dataclass(frozen=True)
class _Section:
    start: int
    data: int
    """Its first row, and the first that has numbers."""
    headings: list[int]
    """The rows of its headings, which may be those of the table before."""
    titles: list[str]


def _matching(column: Column, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(column, pattern).to_numpy(zero_copy_only=False)


def _with_numbers(grid: Grid) -> np.ndarray:
    without = np.arange(len(grid))
    for column in grid.columns[::-1]:
        without = without[~_matching(column.take(without), _NUMBER)]
    return ~np.isin(np.arange(len(grid)), without)


def _between(grid: Grid, numeric: np.ndarray) -> np.ndarray:
    """The rows that are no data: they have neither numbers nor a time where the data has one."""
    rows = np.flatnonzero(~numeric)
    for column in grid.columns[:8] if len(rows) else []:
        if mostly(sample(column), lambda cell: kind(cell) == "time"):
            cells = column.take(rows)
            rows = rows[~_matching(cells, r"\d") | _matching(cells, r"\pL{5}|^\pL{2,4} ?\d$")]
    return np.isin(np.arange(len(grid)), rows)


def _typed(row: Row) -> list[int]:
    return [i for i, cell in enumerate(row) if kind(cell) in ("number", "time")]


def _heads(row: Row, data: Row) -> bool:
    """Whether a row names most of the columns that hold data below it."""
    kinds = [kind(row[i]) for i in _typed(data)]
    named = len(kinds) - kinds.count("empty")
    beside_times = kinds.count("time") in (0, *range(4, _WIDEST + 1))  # else a title with its date
    return sum(map(bool, row)) > 1 and 2 * named > len(kinds) and beside_times


def _section(grid: Grid, gap: range) -> _Section:
    """What the rows between two stretches of data would be as the top of a table."""
    *rows, data = grid.rows([*gap, gap.stop])
    if kind(data[0]) in ("text", "empty") and holds_times(data):
        headings = [gap.stop]
    else:
        headings = [n for n, row in zip(gap, rows, strict=True) if _heads(row, data)]
    others = [row for n, row in zip(gap, rows, strict=True) if n not in headings]
    titles = [" ".join(" ".join(row).split()) for row in others if "text" in map(kind, row)]
    return _Section(gap.start, gap.stop, headings, titles)


def _starts_over(grid: Grid, before: _Section, section: _Section) -> bool:
    """Whether the first time below the gap has been seen above it."""
    (row,) = grid.rows([section.data])
    return any(
        pc.index(grid.columns[i][before.data : section.start], row[i]).as_py() >= 0
        for i in _typed(row)[: min(1, len(_typed(row)) - 1)]
    )


def _is_new(grid: Grid, before: _Section, section: _Section) -> bool:
    if not (section.headings or section.titles):
        return False
    above = grid.rows(range(before.data, min(section.start, before.data + TOP)))
    if sum(len(_typed(row)) > 1 for row in above) < 2:  # a preamble, and no table
        return False
    if not section.headings:
        other = first_subject(section.titles[::-1]) not in ("", first_subject(before.titles[::-1]) or "price")
        return other or _starts_over(grid, before, section)
    renamed = grid.rows(section.headings) != grid.rows(before.headings)
    return bool(section.titles) or renamed or _starts_over(grid, before, section)


def _find(grid: Grid) -> list[_Section]:
    numeric = _with_numbers(grid)
    edges = np.flatnonzero(np.diff(_between(grid, numeric), prepend=False))
    gaps = [range(max(a, b - _LONGEST_HEAD), b) for a, b in zip(edges[::2], edges[1::2], strict=False)]
    found = [_section(grid, range(0))]
    for gap in gaps:
        section, before = _section(grid, gap), found[-1]
        if _is_new(grid, before, section):
            found.append(replace(section, headings=section.headings or before.headings))
        elif len(found) == 1 and section.headings and not numeric[before.data : gap.start].sum() > TOP:
            found[0] = replace(section, start=0, titles=before.titles + section.titles)
    return found


def sections(grid: Grid) -> Iterator[Grid]:
    """Each table, named after its title. The titles above it still apply: one may give the day."""
    found = _find(replace(grid, columns=grid.columns[:_WIDEST])) if len(grid) else []
    if len(found) < 2:
        yield grid
        return
    titles: list[str] = []
    stops = [section.start for section in found[1:]] + [len(grid)]
    for number, (section, stop) in enumerate(zip(found, stops, strict=True), 1):
        borrowed = [row for row in section.headings if row < section.start]
        rows = pa.array([*range(section.start, section.data), *borrowed, *range(section.data, stop)])
        yield replace(
            grid,
            columns=[column.take(rows) for column in grid.columns],
            first_line=grid.first_line + section.start - len(borrowed),
            section=section.titles[-1][:60] if section.titles else str(number),
            above=(*grid.above, *titles[: -_LONGEST_HEAD - 1 : -1]),
        )
        titles += section.titles
