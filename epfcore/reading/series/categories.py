"""Text columns with few values, as 0/1 drivers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from epfcore.reading.options import listed
from epfcore.reading.tables.table import Table
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import coded, kind, mostly
from epfcore.reading.vocabulary.dates import WEEKDAYS

MOST_VALUES = 12
_NOTHING = ("", "none", "no", "false", "n")
_BOOKKEEPING = re.compile(
    r"pt\d+[mh]|(final|firm|revis|provisional|prelim|initial|indicative|estimate|actual|forecast)\w*"
)
"""Values that describe the row, and not the market."""


def driver_for(column: str, value: str) -> str:
    return f"{column}: {value}"


def _plain(cell: str) -> str:
    """One spelling for each value, and none for what is missing."""
    cell = " ".join(cell.casefold().split())
    return cell if cell == "none" or kind(cell) != "empty" else ""


def _counts(table: Table, name: str, dated: np.ndarray) -> Counter[str]:
    codes, cells = coded(table.columns[name])
    counts: Counter[str] = Counter()
    for cell, count in zip(cells, np.bincount(codes[dated], minlength=len(cells)), strict=True):
        counts[_plain(cell)] += int(count)
    return +counts


def _values(table: Table, name: str, dated: np.ndarray) -> tuple[str, ...]:
    """A category's values, the usual one first; none for any other column."""
    place = words.PLACE(name) and not words.CONDITION(name)
    if mostly(table.samples[name], lambda cell: kind(cell) != "text") or place:
        return ()
    if len(table.columns[name].unique()) > 5 * MOST_VALUES:
        return ()
    counts = _counts(table, name, dated)
    named = [value for value, _ in counts.most_common() if value]
    if all(_BOOKKEEPING.fullmatch(value) or value in WEEKDAYS for value in named):
        return ()
    # A blank is a value where it is the commonest, or all that stands against one other. Else it is unknown.
    blank = counts[""] and counts[""] > (0.05 if len(named) == 1 else 1) * counts[named[0]]
    values = sorted([""] * bool(blank) + named, key=lambda value: value not in _NOTHING)
    recurring = sum(counts.values()) >= 3 * len(values)
    return tuple(values) if 1 < len(values) <= MOST_VALUES and recurring else ()


def find_categories(
    table: Table, taken: Collection[str], dated: np.ndarray, known: Mapping[str, tuple[str, ...]]
) -> dict[str, tuple[str, ...]]:
    """Each category's values. Those of a `known` one hold even where the table shows only some of them."""
    given = {column: values for name, values in known.items() if (column := table.find(name))}
    free = [] if table.value else [name for name in table.samples if name not in taken and name not in given]
    return {name: values for name in free if (values := _values(table, name, dated))} | given


def category_note(name: str, values: tuple[str, ...]) -> str:
    usual = f"'{values[0]}'" if values[0] else "blank"
    return f"'{name}' is a category: {listed(values[1:], MOST_VALUES)} against the usual {usual}."


def indicators(
    table: Table, name: str, values: tuple[str, ...], dated: np.ndarray, notes: list[str]
) -> dict[str, np.ndarray]:
    """A column for each value but the first: 1 where the row has it, 0 where it has another."""
    codes, cells = coded(table.columns[name])
    which = np.array([values.index(cell) if cell in values else -1 for cell in map(_plain, cells)])[codes]
    if new := [value for value in _counts(table, name, dated) if value and value not in values]:
        notes.append(
            f"'{name}' has values that the market has not seen, which are left blank: {listed(new)}."
        )
    unknown = (which < 0) | ~dated
    return {driver_for(name, v): np.where(unknown, np.nan, which == n) for n, v in enumerate(values) if n}
