"""Rows that share a time."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.reading.options import DoubtError, Question, ReadOptions
from epfcore.reading.tables.table import Table
from epfcore.reading.times.columns import TimeColumns
from epfcore.reading.times.stamps import read_stamps
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import each, kind, mostly
from epfcore.reading.vocabulary.numerals import read_numbers

_MOST_DIFFERING, _MOST_COPIES = 0.4, 20
"""Beyond this share of the times, or so many rows a time, repeated rows are no corrections."""


def revisions(table: Table, time: TimeColumns, options: ReadOptions) -> np.ndarray:
    """Greater for the rows that supersede others."""
    for name, cells in table.samples.items():
        if words.REVISION(name):
            if mostly(cells, lambda cell: kind(cell) == "number"):
                return np.nan_to_num(read_numbers(table.columns[name], "."))
            return each(table.columns[name], lambda cell: cell.lower().startswith(("final", "firm", "revis")))
        if words.PUBLISHED(name) and name in time.spare - {*time.names} and kind(cells[0]) == "time":
            return np.nan_to_num(read_stamps(table, TimeColumns((name,)), options).wall)
    return np.zeros(len(table))


def merged(
    values: pd.DataFrame, instants: np.ndarray, revised: bool, options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """One row for each time; the later of two wins, unless the user chooses the first."""
    groups = values.groupby(instants)
    first, last = groups.first(), groups.last()
    differing = int(((first != last) & last.notna()).any(axis=1).sum())
    if differing and len(values) > _MOST_COPIES * len(last):
        raise DoubtError(
            "Most times have several rows with different values, and no column tells them apart. "
            "Export one zone at a time, with the time of day."
        )
    if differing > max(3, _MOST_DIFFERING * len(last)) and not (revised or options.repeats):
        asked = (
            f"{differing:,} of {len(last):,} times have several rows with different values, and no "
            "column tells them apart. If they are different series, export one at a time."
        )
        raise Question(asked, "repeats", ("first", "last"))
    kept = "first" if options.repeats == "first" else "latest"
    which = f"{differing:,} times differ, and the {kept} row is kept" if differing else "each counts once"
    notes.append(f"{len(values) - len(last):,} rows repeat a time; {which}.")
    return first if options.repeats == "first" else last
