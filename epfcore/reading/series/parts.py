"""One table as columns on a regular axis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.reading.options import DoubtError, ReadOptions, listed
from epfcore.reading.series.categories import category_note, driver_for, find_categories, indicators
from epfcore.reading.series.conversions import in_one_unit, unit_columns
from epfcore.reading.series.issues import Issues, place_once
from epfcore.reading.series.leftovers import unused_note
from epfcore.reading.series.regular import Series, regularise
from epfcore.reading.series.repeats import merged, revisions
from epfcore.reading.series.values import read_values, unread_note, value_columns
from epfcore.reading.tables.table import Table
from epfcore.reading.times.axis import Axis, Placer
from epfcore.reading.times.columns import TimeColumns
from epfcore.reading.times.stamps import Stamps, read_stamps
from epfcore.reading.times.strays import stray_rows
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import kind
from epfcore.reading.vocabulary.dates import ORDERS
from epfcore.reading.vocabulary.places import COUNTRY_OF_CURRENCY, country_in
from epfcore.reading.vocabulary.units import price_unit

_MOST_LOST = 0.3
"""A reading that finds no place for a greater share of the rows is not believed."""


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
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The values of each text column that became 0/1 columns."""
    zone_note: str = ""
    """What to say, beside other files, of times that took their zone from elsewhere."""
    quoted: bool = False
    """Cut down to the close of a fuel's quotes."""
    issued: bool = False
    """Its rows have times of issue, which are read by the market's mornings."""
    late: bool = False
    """They were issued after the auction."""

    @property
    def stem(self) -> str:
        return self.table.stem

    @cached_property
    def category_of(self) -> dict[str, str]:
        """The text column behind each 0/1 column."""
        return {driver_for(name, v): name for name, values in self.categories.items() for v in values[1:]}


def country_of(table: Table, price: str = "") -> str | None:
    places = [cell for name, cell in table.constants.items() if words.PLACE(name) or "code" in name.lower()]
    areas = [name for name in table.columns if name.startswith("BZN|")]
    currencies = {price_unit(name).partition("/")[0] for name in ([price] if price else table.columns)}
    by_currency = next(filter(None, map(COUNTRY_OF_CURRENCY.get, sorted(currencies))), None)
    named, usual = country_in([*places, price, *areas]), table.operator.country
    return named if named and named.startswith(usual or "") else usual or by_currency


def _left_out(table: Table, time: TimeColumns, rows: np.ndarray, why: str) -> str:
    cells = " ".join(table.columns[name][rows[0]].as_py() for name in time.names).strip()[:60]
    return f"Rows {why} are left out ({len(rows):,}), the first being '{cells}' on {table.place(rows[0])}."


def _mixed_places(table: Table, time: TimeColumns) -> list[str]:
    texts = [name for name, cells in table.samples.items() if kind(cells[0]) == "text"]
    names = [n for n in texts if words.PLACE(n) and not words.CONDITION(n) and n not in time.spare]
    return [
        f"'{name}' changes along the way: {listed(sorted(set(cells)))}. They are read as one series."
        for name in names
        if 1 < len(set(cells := table.samples[name])) < 6
    ][:1]


def _dated(
    table: Table, time: TimeColumns, stamps: Stamps, filled: np.ndarray, notes: list[str]
) -> np.ndarray:
    """The rows with a time that can be believed."""
    dated = ~np.isnan(stamps.wall)
    if len(undated := np.flatnonzero(filled & ~dated)):
        notes.append(_left_out(table, time, undated, "without a readable time"))
    if len(undated) > max(12, _MOST_LOST * filled.sum()) or not (filled & dated).any():
        raise DoubtError(f"Too few rows have both a time and a number. {''.join(notes[-1:])}".strip())
    stray = stray_rows(stamps.wall, table.origins)
    if stray.any():
        notes.append(_left_out(table, time, np.flatnonzero(stray), "whose year looks mistyped"))
    return dated & ~stray


def _columns(
    table: Table, time: TimeColumns, stamps: Stamps, options: ReadOptions, notes: list[str]
) -> tuple[Table, pd.DataFrame, np.ndarray, dict[str, tuple[str, ...]], str]:
    """The table with its units settled, its values, the dated rows, the categories and the decimal mark."""
    settled = {*filter(None, map(table.find, options.where)), *unit_columns(table)}
    names = value_columns(table, time.spare | settled)
    categories = find_categories(
        table, {*time.spare, *settled, *names}, ~np.isnan(stamps.wall), options.categories
    )
    if not (names or categories):
        raise SpotlensError("No column holds prices or other numbers. Check that it is the right export.")
    values, decimal = read_values(table, names, options)
    notes += [
        *filter(None, [unread_note(table, values, ~np.isnan(stamps.wall))]),
        *_mixed_places(table, time),
    ]
    filled = values.notna().any(axis=1).to_numpy() if names else ~np.isnan(stamps.wall)
    dated = _dated(table, time, stamps, filled, notes)
    table, values = in_one_unit(table, values, np.where(dated, stamps.wall, np.nan), options, notes)
    for name, levels in categories.items():
        values = values.assign(**indicators(table, name, levels, dated, notes))
        if name not in options.categories:
            notes.append(category_note(name, levels))
    notes += filter(None, [unused_note(table, time, {*time.names, *settled, *names, *categories})])
    return table, values, dated, categories, decimal


def _placed(table: Table, time: TimeColumns, rows: np.ndarray, placed: np.ndarray, notes: list[str]) -> None:
    """Say which of the filled `rows` found no place, and doubt a reading in which many did not."""
    if len(lost := rows[~placed]):
        notes.append(_left_out(table, time, lost, "at times that their day does not have"))
    if not placed.any() or len(lost) > max(12, _MOST_LOST * len(rows)):
        raise DoubtError(f"{notes[-1]} Check the time columns and the time zone.")


def _facts(table: Table, time: TimeColumns, axis: Axis, order: str, decimal: str) -> dict[str, str]:
    marks = "interval ends" if axis.ends else "interval starts"
    marks = marks if axis.lengths is None else "numbered periods"
    return {
        "Operator": table.operator.name,
        "Form": table.form,
        "Time": f"{' + '.join(time.names)}: {', '.join(filter(None, [marks, ORDERS.get(order)]))}",
        "Decimal mark": {".": "Point", ",": "Comma"}[decimal],
    }


def read_part(table: Table, time: TimeColumns, options: ReadOptions) -> Part:
    notes, stamps = list(table.notes), read_stamps(table, time, options)
    table, values, dated, categories, decimal = _columns(table, time, stamps, options, notes)
    if stamps.order and not (options.date_order or table.operator.date_order):
        notes.append(f"Dates are read with the {ORDERS[stamps.order]}.")

    rows, counts = np.flatnonzero(dated), values.count()
    filled = values.notna().any(axis=1).to_numpy()[rows]
    if not filled.any():
        raise SpotlensError(f"No values are left. {notes[-1]}")
    main = values[max(counts.items(), key=lambda column: (words.PRICE(column[0]), column[1]))[0]]
    placer = Placer(table, time, options, country_of(table), notes)
    axis = place_once(
        placer, stamps.take(rows), np.where(filled, main.fillna(0).to_numpy()[rows], np.nan), rows
    )
    placed = ~np.isnan(axis.instants)
    _placed(table, time, rows[filled], placed[filled], notes)
    kept = np.flatnonzero(placed & filled)
    kept = kept[np.argsort(axis.instants[kept], kind="stable")]
    first = np.diff(axis.instants[kept], prepend=-np.inf) > 0
    duplicates = int((~first).sum())
    issues = Issues.of(table, time, rows[kept], replace(axis, instants=axis.instants[kept]), options)
    if issues and (names := issues.vintaged(values, axis.instants[kept], table.stem, options)):
        values, duplicates = issues.spread(values.iloc[rows[kept]], axis.instants[kept], names), 0
        notes.append(issues.note())
    elif first.all():
        values = values.iloc[rows[kept]]
    else:
        rank = revisions(table, time, options)[rows]
        kept = kept[np.lexsort((rank[kept], axis.instants[kept]))]
        revised = bool(np.ptp(rank.astype(float))) or len(table.sources) > 1
        values = merged(values.iloc[rows[kept]], axis.instants[kept], revised, options, notes)
    lengths = None if axis.lengths is None else axis.lengths[kept[first]]
    distinct: Axis = replace(axis, instants=axis.instants[kept[first]], lengths=lengths)
    series = regularise(distinct, values, options.repeat_missing, notes)
    facts = _facts(table, time, axis, stamps.order, decimal)
    part = Part(table, time, series, notes, facts, duplicates, axis.ends, categories, axis.note)
    return replace(part, issued=True, late=issues.late) if issues and (names or issues.late) else part
