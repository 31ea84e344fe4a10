"""Rows that hold an operator's forecast of the price, and so are no prices."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from epfcore.reading.series.values import value_columns
from epfcore.reading.tables.table import Table
from epfcore.reading.times.columns import TimeColumns
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import each, kind

_MARK = re.compile(rf"(?:{words.FORECAST.pattern})\w*(?: \d+| run)?|pd|fc")
_MOST_MARKS = 8


def _marked(table: Table, name: str) -> np.ndarray | None:
    """The rows that a column marks as forecasts of the whole row, and not just of the load, say."""
    column, about = table.columns[name], re.sub(words.FORECAST.pattern, "", words.fold(name))
    if kind(table.samples[name][0]) != "text" and not about.startswith("is ") and about != "is":
        return None
    if words.QUANTITY(about) or len(cells := column.unique()) > _MOST_MARKS:
        return None
    values = {cell.casefold() for cell in cells.to_pylist()}
    if values - {""} == {"a", "f"}:
        return each(column, lambda cell: cell.casefold() == "f")
    if words.FORECAST(name) and values & {"true", "yes", "y", "1"}:
        return each(column, lambda cell: cell.casefold() in ("true", "yes", "y", "1"))
    return each(column, lambda cell: bool(_MARK.fullmatch(words.fold(cell))))


def without_forecasts(table: Table, time: TimeColumns, chosen: Collection[str]) -> Table:
    """Rows that hold only drivers stay, as tomorrow's inputs. So do those chosen by a column in `chosen`."""
    for name in (name for name in table.samples if name not in chosen and name != table.value):
        if (rows := _marked(table, name)) is None or rows.all() or not rows.any():
            continue
        ahead = table.take(rows)
        numbers = [n for n in value_columns(table, {*time.spare, name}) if n in ahead.samples]
        prices = [n for n in value_columns(table, {*time.spare, name}) if _is_price(n)]
        if any(map(_is_price, numbers)) if prices else not all(map(words.QUANTITY, numbers)):
            first = np.flatnonzero(rows)[0]
            note = (
                f"Rows with '{table.columns[name][first].as_py()}' as their '{name}' are forecasts, "
                f"not prices, and are left out ({rows.sum():,}), the first being on {table.place(first)}."
            )
            others = {other: cells for other, cells in table.columns.items() if other != name}
            return replace(table, columns=others, notes=(*table.notes, note)).take(~rows)
    return table


def _is_price(name: str) -> bool:
    return words.PRICE(name) and not words.NOT_THE_PRICE(name)
