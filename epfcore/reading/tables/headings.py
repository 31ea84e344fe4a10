"""Telling titles, headings and units from the data below them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, compress, takewhile

import numpy as np

from epfcore.reading.tables.grids import Grid
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import kind, spread
from epfcore.reading.vocabulary.units import is_unit, unit_in

Row = Sequence[str]
TOP = 80
"""Headings are looked for in so many rows."""


@dataclass(frozen=True)
class Head:
    names: list[str]
    """One for each column; blank where it has none."""
    title: list[str]
    start: int
    """The first row of data."""
    units: list[str] = field(default_factory=list)


def title_cells(rows: Sequence[Row]) -> list[str]:
    return [cell for row in rows for cell in row if cell]


def distinct(names: Sequence[str]) -> list[str]:
    """Names on one line each, with none blank and no two alike."""
    seen: dict[str, str] = {}
    copies: Counter[str] = Counter()
    for number, name in enumerate(names, 1):
        name = stem = " ".join(name.split()) or f"Column {number}"
        while words.key(name) in seen:
            copies[words.key(stem)] += 1
            name = f"{stem} ({copies[words.key(stem)] + 1})"
        seen[words.key(name)] = name
    return list(seen.values())


def _data_start(top: list[Row], others: Sequence[Row]) -> tuple[int, np.ndarray] | None:
    """The first row of data, and which columns hold numbers or times."""
    kinds = np.array([[*map(kind, row)] for row in [*top, *others]])
    typed = (kinds == "number") | (kinds == "time")
    data = typed.sum(axis=1) > 1
    if not data.any():  # times beside text, such as a plan of outages
        data = (kinds == "time").any(axis=1) & (kinds == "text").any(axis=1)
        if data.sum() < 3:
            return None
    body = typed[data].mean(axis=0) >= min(0.3, typed[data].mean(axis=0).max())
    anchor = np.argmax((kinds[data] == "time").sum(axis=0) * body + body)
    text = (kinds == "text")[: len(top)]
    named = text[:, body].sum(axis=1)
    heading = text[:, anchor] | (~typed[: len(top), anchor] & (named > typed[: len(top), body].sum(axis=1)))
    steady = np.flatnonzero(np.convolve(data[: len(top)] & ~heading, [1, 1, 1])[2:] == 3)
    heading[steady[0] if len(steady) else int(np.median(np.flatnonzero(data))) :] = False
    used = (kinds[data] != "empty").mean(axis=0) > 0.2
    widths = heading * (kinds[: len(top), used] != "empty").sum(axis=1)
    after = len(top) - int(np.argmax(widths[::-1])) if widths.any() else 0
    begun = (typed[:, anchor] | (data & (kinds[:, anchor] == "empty")))[after : len(top)]
    return (after + int(np.argmax(begun)), body) if begun.any() else None


def _merit(row: Row) -> float:
    names = {cell for cell in row if cell and not is_unit(cell)}
    known = sum(words.TIME(name) or words.PRICE(name) or words.QUANTITY(name) for name in names)
    return len(names) + 0.6 * known


def _spanning(left: str, cell: str) -> str:
    return cell or left


def _merge(block: list[Row], main: int) -> tuple[list[str], list[str]]:
    """Names and units from several rows of headings: groups above the names, units below."""
    names, below = list(block[main]), block[main + 1 :]
    units = [next(filter(None, (unit_in(row[i]) for row in below)), "") for i in range(len(names))]
    others = [row for row in block if row is not block[main] and sum(map(bool, row)) > 1]
    repeated = {name for name, count in Counter(names).items() if name and count > 1}
    groups = [list(accumulate(row, _spanning)) for row in others]
    for i, name in enumerate(names):
        if name in repeated:
            names[i] = " ".join([*(row[i] for row in groups if not is_unit(row[i])), name])
        elif not name:
            names[i] = next((row[i] for row in block[::-1] if row[i] and (row in others or row in below)), "")
        elif any(words.PRICE(row[i]) for row in others) and not units[i]:
            units[i] = next(filter(None, (unit_in(row[i]) for row in others)), "")
    return names, units


def find_head(grid: Grid, top: list[Row], header_row: int | None) -> Head | None:
    """None if nothing in the grid looks like data."""
    blank = [""] * len(grid.columns)
    if header_row is not None:
        if not 0 <= header_row < len(grid):
            return None
        names = list(grid.rows([header_row - 1])[0]) if header_row else blank
        return Head(names, title_cells(top[: max(header_row - 1, 0)]), header_row)
    found = _data_start(top, grid.rows(len(top) + spread(len(grid) - len(top), 40)))
    if found is None:
        return None
    start, body = found
    used = np.array([[*map(bool, row)] for row in top[start:]]).any(axis=0) | body
    end = max((i + 1 for i in range(start) if sum(map(bool, top[i][1:]))), default=0)
    block = list(takewhile(lambda row: any(row[1:]), top[:end][::-1]))[:6][::-1]
    block += [row for row in top[end:start] if block and words.TIME(row[0])]
    wide = [i for i, row in enumerate(block) if 2 * np.array([*map(bool, row)])[body].sum() >= body.sum()]
    if not wide:
        return Head(blank, title_cells(top[:start]), start)
    main = max(wide, key=lambda i: (_merit([*compress(block[i], used)]) - any(compress(block[i], ~used)), i))
    names, units = _merge(block, main)
    return Head(names, title_cells(top[: top.index(block[main])]), start, units)
