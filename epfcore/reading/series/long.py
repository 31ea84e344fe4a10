"""Choosing rows from a table that holds several zones, nodes, quantities or revisions."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from epfcore.reading.options import Question, ReadOptions
from epfcore.reading.series.values import value_columns
from epfcore.reading.tables.table import Table
from epfcore.reading.times.columns import TimeColumns
from epfcore.reading.times.stamps import read_stamps
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import combined, each, kind, mostly
from epfcore.reading.vocabulary.numerals import read_numbers
from epfcore.reading.vocabulary.subjects import subject_of
from epfcore.reading.vocabulary.units import is_unit

MOST_QUANTITIES = 30


def values_of(table: Table, column: str, time: TimeColumns) -> list[str]:
    """A column's distinct values in rows that have a time, which footers do not."""
    cells = table.columns[column]
    dated = each(table.columns[time.clock or time.date[0]][-20:], lambda c: kind(c) in ("time", "number"))
    cells = cells.filter(np.r_[np.ones(len(cells) - len(dated), bool), dated])
    return sorted(cells.unique().to_pylist())


def _plain(value: str) -> str:
    return value.strip().casefold().removesuffix(".0")


def _holding(table: Table, column: str, pattern: str, spelling: Callable[[str], str]) -> np.ndarray:
    return each(table.columns[column], lambda cell: bool(re.fullmatch(pattern, spelling(cell))))


def keep_chosen(table: Table, where: Mapping[str, str], time: TimeColumns) -> Table:
    """The rows that the user chose, and of those the ones that the operator's files are usually read for."""
    for name, value in where.items():
        if column := table.find(name):
            rows = _holding(table, column, re.escape(_plain(value)), _plain)
            if not rows.any():
                choices = values_of(table, column, time)
                raise Question(f"No row has '{value}' as its '{column}'.", "where", choices, name)
            table = table.take(rows)
    current = {name: "true|yes|y|1|" for name in table.columns if words.CURRENT(name)}
    for name, pattern in {**table.operator.where, **current}.items():
        if column := table.find(name):
            rows = _holding(table, column, pattern, words.key)
            table = table.take(rows) if 0 < rows.sum() < len(rows) else table
    return table


def _may_be_key(table: Table, name: str) -> bool:
    """Text that varies, or whole numbers that are no quantity."""
    cells = table.samples[name]
    if words.REVISION(name) or name == table.value:
        return False
    if _numeric(cells) and (words.PRICE(name) or words.QUANTITY(name)):
        return False
    whole = all(cell.removesuffix(".0").isdigit() for cell in cells)
    return (whole or not _numeric(cells)) and len(table.columns[name].unique()) > 1


def _numeric(cells: list[str]) -> bool:
    return mostly(cells, lambda cell: kind(cell) == "number")


def key_columns(table: Table, time: TimeColumns, given: tuple[str, ...] = ()) -> list[str]:
    """The columns that tell rows of the same time apart, the most telling first."""
    if not (names := [name for name in table.samples if name not in time.spare and _may_be_key(table, name)]):
        return []
    times = combined(table.columns[name] for name in (*time.names, *given))
    distinct, copies = times.max() + 1, np.bincount(times).max()
    repeats = min(0.1 * distinct, 12 + 0.001 * distinct)  # as many as clock changes could explain
    if len(table) - distinct <= repeats:
        return []
    names = [
        n for n in names if not _numeric(table.samples[n]) or len(table.columns[n].unique()) <= 2 * copies
    ]
    gains = {name: combined([times, table.columns[name]]).max() + 1 - distinct for name in names}

    def merit(name: str) -> tuple[bool, bool, int, int]:
        return not words.PLACE(name), words.CODE(name), -gains[name], len(name)

    return sorted((name for name in names if gains[name] > repeats), key=merit)


def _names_quantities(table: Table, column: str, options: ReadOptions) -> bool:
    names = table.columns[column].unique()[: MOST_QUANTITIES + 1].to_pylist()
    if options.price and words.key(options.price) in map(words.key, names):
        return len(names) <= MOST_QUANTITIES
    known = sum(words.PRICE(name) or words.QUANTITY(name) for name in names)
    return len(names) <= MOST_QUANTITIES and known > (len(names) / 2 if words.PLACE(column) else 0)


def _mixes_volumes(table: Table, column: str) -> bool:
    """Whether a column says of each row that it holds prices or that it holds volumes."""
    names = table.columns[column].unique()[: MOST_QUANTITIES + 1].to_pylist()
    return len(names) <= MOST_QUANTITIES and {"price", "volume"} <= set(map(subject_of, names))


def _quantity(table: Table, column: str, label: str, values: list[str]) -> Table:
    """The rows of one quantity, with their values named after it."""
    rows, subject = table.take(each(table.columns[column], label.__eq__)), subject_of(label)
    name = f"{subject.title()} ({label})" if subject and is_unit(label) else label
    name = f"{name} value" if name in rows.columns else name
    names = {values[0]: name} if len(values) == 1 else {old: f"{old} {name}" for old in values}
    columns = {names.get(old, old): cells for old, cells in rows.columns.items() if old != column}
    return replace(rows, columns=columns, value=name if len(values) == 1 else None, optional=True, subject="")


def _rival_sources(table: Table, time: TimeColumns, values: list[str], options: ReadOptions) -> bool:
    """Files or sheets that cover the same dates with other values are different series, not revisions."""
    if len(table.sources) == 1 or any(
        words.REVISION(name) or words.PUBLISHED(name) for name in table.samples
    ):
        return False
    stamps = read_stamps(table, time, options)
    rows = pd.DataFrame({n: read_numbers(table.columns[name], ".") for n, name in enumerate(values[:3])})
    rows["at"] = stamps.day + np.nan_to_num(stamps.clock)
    rows = rows.assign(echoed=rows.duplicated(keep=False), origin=table.origins).dropna(subset="at")
    spans = (
        rows.groupby("origin")["at"].agg(["min", "max", "size"]).join(rows.groupby("origin")["echoed"].mean())
    )
    first, last, size, echoed = spans.to_numpy().T
    length, rate = last - first, (last - first) / np.maximum(size - 1, 1)
    shared = np.minimum.outer(last, last) - np.maximum.outer(first, first)
    np.fill_diagonal(shared, 0)
    own = (shared > 0.5 * length[:, None]) & (echoed[:, None] < 0.25) & (length[:, None] <= length)
    # A few days inside a long file, at its rate, are a correction.
    correction = (length[:, None] < 0.2 * length) & np.isclose(rate[:, None], rate, rtol=0.2)
    return bool((own & ~correction).any())


def _by_source(table: Table) -> list[Table]:
    """Sources whose names differ only in their digits stay together, if that leaves several."""
    stems = np.unique([re.sub(r"\d", "", source) for source in table.sources], return_inverse=True)[1]
    groups = (stems if stems.any() else np.arange(len(stems)))[table.origins]
    return [replace(table.take(groups == group), rival=True) for group in pd.unique(groups)]


def separate(table: Table, time: TimeColumns, options: ReadOptions) -> list[Table]:
    """Tables with one row for each time. Asks where the user has to choose."""
    keys = key_columns(table, time)
    values = value_columns(table, {*time.spare, *keys})
    lone = len(values) == 1 and not words.PRICE(values[0])
    telling = (k for k in keys if (lone and _names_quantities(table, k, options)) or _mixes_volumes(table, k))
    quantity = next(telling, None)
    if keys := key_columns(table, time, (quantity,)) if quantity else keys:
        choices = values_of(table, keys[0], time)
        raise Question(
            f"There are {len(choices):,} series, one for each '{keys[0]}'.", "where", choices, keys[0]
        )
    if quantity:
        labels = filter(None, table.columns[quantity].unique().to_pylist())
        return [_quantity(table, quantity, label, values) for label in labels]
    if _rival_sources(table, time, values, options):
        return [one for part in _by_source(table) for one in separate(part, time, options)]
    return [table]
