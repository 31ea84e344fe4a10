"""Series: one table as columns on a regular axis."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.reading import words
from epfcore.reading.axis import Axis, Placer
from epfcore.reading.cells import each, kind, mostly
from epfcore.reading.dates import ORDERS
from epfcore.reading.numerals import read_numbers
from epfcore.reading.options import ReadOptions, listed
from epfcore.reading.places import COUNTRY_OF_CURRENCY, country_in
from epfcore.reading.regular import Series, regularise
from epfcore.reading.stamps import read_stamps
from epfcore.reading.table import Table
from epfcore.reading.time_columns import TimeColumns
from epfcore.reading.units import price_unit
from epfcore.reading.values import read_values, unread_note, value_columns


@dataclass(frozen=True, eq=False)
class Part:
    table: Table
    time: TimeColumns
    series: Series
    notes: list[str]
    facts: dict[str, str]
    """What was understood, for the user to check."""
    duplicates: int
    ends: bool

    @property
    def stem(self) -> str:
        """The name of its sheet, or else of its file."""
        file, _, sheet = self.table.sources[0].partition(", sheet ")
        return sheet or PurePath(file).stem or file


def constants(table: Table) -> dict[str, str]:
    """Text that is the same in all rows, such as the zone or the currency."""
    usual = {name: cells[0] for name, cells in table.samples.items() if mostly(cells, cells[0].__eq__)}
    return {name: cell for name, cell in usual.items() if kind(cell) == "text"}


def country_of(table: Table, price: str = "") -> str | None:
    places = [cell for name, cell in constants(table).items() if words.PLACE(name) or "code" in name.lower()]
    areas = [name for name in table.columns if name.startswith("BZN|")]
    currencies = {price_unit(name).partition("/")[0] for name in ([price] if price else table.columns)}
    by_currency = next(filter(None, map(COUNTRY_OF_CURRENCY.get, sorted(currencies))), None)
    named, usual = country_in([*places, price, *areas]), table.operator.country
    return named if named and named.startswith(usual or "") else usual or by_currency


def _revision(table: Table, time: TimeColumns, options: ReadOptions) -> np.ndarray:
    """Greater for the rows that supersede others."""
    for name, cells in table.samples.items():
        if words.REVISION(name):
            if mostly(cells, lambda cell: kind(cell) == "number"):
                return np.nan_to_num(read_numbers(table.columns[name], "."))
            return each(table.columns[name], lambda cell: cell.lower().startswith(("final", "firm", "revis")))
        if words.PUBLISHED(name) and name in time.spare - {*time.names} and kind(cells[0]) == "time":
            return np.nan_to_num(read_stamps(table, TimeColumns((name,)), options).wall)
    return np.zeros(len(table))


def _left_out(table: Table, time: TimeColumns, rows: np.ndarray, why: str) -> str:
    cells = " ".join(table.columns[name][rows[0]].as_py() for name in time.names).strip()[:60]
    return f"Rows {why} are left out ({len(rows):,}), the first being '{cells}' on {table.place(rows[0])}."


def _merged(values: pd.DataFrame, instants: np.ndarray, revised: bool, notes: list[str]) -> pd.DataFrame:
    """One row for each time; the later of two wins."""
    groups = values.groupby(instants)
    merged = groups.last()
    differing = int(((groups.first() != merged) & merged.notna()).any(axis=1).sum())
    if (differing > max(25, 0.4 * len(merged)) and not revised) or len(values) > 20 * len(
        merged
    ) > 0 < differing:
        raise SpotlensError(
            "Most times have several rows with different values, and no column tells them apart. "
            "Export one zone at a time, with the time of day."
        )
    which = f"{differing:,} times differ, and the latest row is kept" if differing else "each counts once"
    notes.append(f"{len(values) - len(merged):,} rows repeat a time; {which}.")
    return merged


def _mixed_places(table: Table, time: TimeColumns) -> list[str]:
    names = [name for name in table.samples if words.PLACE(name) and name not in time.spare]
    return [
        f"'{name}' changes along the way: {listed(sorted(set(cells)))}. They are read as one series."
        for name in names
        if 1 < len(set(cells := table.samples[name])) < 6 and kind(cells[0]) == "text"
    ][:1]


def read_part(table: Table, time: TimeColumns, options: ReadOptions) -> Part:
    names = value_columns(table, {*time.spare, *filter(None, map(table.find, options.where))})
    if not names:
        raise SpotlensError(
            f"None of {listed(table.columns)} holds prices. Check that it is the right export."
        )
    values, decimal = read_values(table, names, options)
    stamps = read_stamps(table, time, options)
    dated, filled = ~np.isnan(stamps.wall), values.notna().any(axis=1).to_numpy()
    notes = [*filter(None, [unread_note(table, values, dated)]), *_mixed_places(table, time)]
    if len(undated := np.flatnonzero(filled & ~dated)):
        notes.append(_left_out(table, time, undated, "without a readable time"))
    if len(undated) > max(12, 0.3 * filled.sum()) or not (filled & dated).any():
        raise SpotlensError(f"Too few rows have both a time and a number. {''.join(notes[-1:])}".strip())

    if stamps.order and not (options.date_order or table.operator.date_order):
        notes.append(f"Dates are read with the {ORDERS[stamps.order]}.")

    rows = np.flatnonzero(dated)
    main = max(names, key=lambda name: (words.PRICE(name), values[name].count()))
    placer = Placer(table, time, options, country_of(table), notes)
    axis = placer.place(stamps.take(rows), np.where(filled, values[main].fillna(0), np.nan)[rows], rows)
    placed = ~np.isnan(axis.instants)
    if len(lost := rows[~placed & filled[rows]]):
        notes.append(_left_out(table, time, lost, "at times that their day does not have"))
    kept = np.flatnonzero(placed & filled[rows])
    if not len(kept):
        raise SpotlensError(notes[-1])
    kept = kept[np.argsort(axis.instants[kept], kind="stable")]
    first = np.diff(axis.instants[kept], prepend=-np.inf) > 0
    if first.all():
        values = values.iloc[rows[kept]]
    else:
        rank = _revision(table, time, options)[rows]
        kept = kept[np.lexsort((rank[kept], axis.instants[kept]))]
        revised = bool(rank.any()) or len(table.sources) > 1
        values = _merged(values.iloc[rows[kept]], axis.instants[kept], revised, notes)
    lengths = None if axis.lengths is None else axis.lengths[kept[first]]
    distinct: Axis = replace(axis, instants=axis.instants[kept[first]], lengths=lengths)
    series = regularise(distinct, values, options.repeat_missing, notes)
    marks = "numbered periods" if lengths is not None else "interval ends" if axis.ends else "interval starts"
    facts = {
        "Operator": table.operator.name,
        "Form": table.form,
        "Time": f"{' + '.join(time.names)}: {', '.join(filter(None, [marks, ORDERS.get(stamps.order)]))}",
        "Decimal mark": {".": "Point", ",": "Comma"}[decimal],
    }
    return Part(table, time, series, notes, facts, int((~first).sum()), axis.ends)
