"""Values whose currency or unit changes along the way."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from epfcore.reading.options import DROP, Question, ReadOptions
from epfcore.reading.tables.table import Table
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import coded, kind
from epfcore.reading.vocabulary.units import price_unit, unit_in, without_unit

_MOST_UNITS, _MOST_SEARCHED = 8, 10
_WATTS = {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}


def differ(one: str, other: str) -> bool:
    """Whether two units cannot be the same. "EUR" may be "EUR/MWh", and "$" any dollar."""
    (money, _, per), (other_money, _, other_per) = one.partition("/"), other.partition("/")
    dollars = re.fullmatch(r"\$(..D|MXN)", "".join(sorted([money, other_money])))
    return bool(money and other_money and money != other_money and not dollars) or bool(
        per and other_per and per != other_per
    )


def _exact_factor(old: str, new: str) -> list[str]:
    """Between units that differ only in their prefix."""
    before, after = (re.fullmatch(r"(.*?)([kMGT])(Wh?)", unit) for unit in (old, new))
    if not (before and after and before.group(1, 3) == after.group(1, 3)):
        return []
    return [f"{(_WATTS[before[2]] / _WATTS[after[2]]) ** (-1 if before[1] else 1):g}"]


def factor_for(old: str, new: str, change: str, options: ReadOptions, notes: list[str]) -> float:
    """What the user multiplies values in an `old` unit by; NaN to drop them. `change` says what happens."""
    answers = {words.key(unit_in(unit) or unit): answer for unit, answer in options.convert.items()}
    answer = answers.get(words.key(old), answers.get(words.key(old.partition("/")[0])))
    if answer is None:
        asked = f"{change} Drop the values in {old}, or give the factor that turns them into {new}."
        raise Question(asked, "convert", [DROP, *_exact_factor(old, new)], old)
    if str(answer).strip().lower() == DROP:
        notes.append(f"{change} The values in {old} are left out.")
        return math.nan
    factor = float(pd.to_numeric(str(answer).replace(",", "."), errors="coerce"))
    if not 0 < factor < math.inf:
        asked = f"'{answer}' is no factor from {old} to {new}. Give a number above 0, or drop those values."
        raise Question(asked, "convert", [DROP, *_exact_factor(old, new)], old)
    notes.append(f"{change} The values in {old} are multiplied by {factor:g}.")
    return factor


def unit_columns(table: Table) -> list[str]:
    """The columns that give each row's currency or unit."""
    return [
        name
        for name, cells in table.samples.items()
        if kind(cells[0]) == "text"
        and len(set(cells)) <= _MOST_UNITS
        and (words.CURRENCY(name) or all(unit_in(cell) and not without_unit(cell) for cell in set(cells)))
    ]


def _governed(table: Table, column: str, names: list[str]) -> list[str]:
    """The values whose unit a column gives: those named like it, or the prices, or else its neighbour."""
    own = words.key(re.sub(words.CURRENCY.pattern + "|units?|uom", "", words.fold(column)))
    if named := [name for name in names if own and own in words.key(name)][:1]:
        return named
    if words.CURRENCY(column) or price_unit(table.samples[column][0]):
        open_ones = [n for n in names if not unit_in(n) and (words.PRICE(n) or not words.QUANTITY(n))]
        prices = [name for name in open_ones if words.PRICE(name) or words.MARKET(name)]
        return [name for name in prices if not words.NOT_THE_PRICE(name)] or prices or open_ones
    order = list(table.columns)
    before = set(order[: order.index(column)])
    return [name for name in names if name in before][-1:] or names[:1]


def _marked(table: Table, names: list[str]) -> Iterator[tuple[list[str], np.ndarray, list[str]]]:
    """Columns of values, each row's code for their unit, and the units. Cells may carry their own: "€35"."""
    for column in unit_columns(table):
        codes, cells = coded(table.columns[column])
        yield _governed(table, column, names), codes, [unit_in(c) or c * (kind(c) == "text") for c in cells]
    for name in names[:_MOST_SEARCHED]:
        if pc.any(pc.match_substring_regex(table.columns[name], r"[^-\d.,]")).as_py():
            codes, cells = coded(pc.replace_substring_regex(table.columns[name], r"[-+\d.,()' ]", ""))
            yield [name], codes, [unit_in(cell) for cell in cells]


def in_one_unit(
    table: Table, values: pd.DataFrame, wall: np.ndarray, options: ReadOptions, notes: list[str]
) -> tuple[Table, pd.DataFrame]:
    """The values in their latest unit, and the table with that unit. Asks how to get there."""
    for names, codes, units in _marked(table, list(values)):
        if len(set(units) - {""}) < 2 or not names:
            continue
        rows = np.flatnonzero(values[names].notna().any(axis=1) & ~np.isnan(wall))
        rows = rows[np.argsort(wall[rows], kind="stable")]
        stated = pd.Series([unit or None for unit in units]).take(codes[rows]).ffill().bfill().to_numpy()
        if not len(rows) or not (new := stated[-1]):
            continue
        for old in [unit for unit in pd.unique(stated) if differ(unit, new)]:
            after = rows[np.flatnonzero(stated == old)[-1] + 1]
            when = f"{pd.Timestamp(wall[after], unit='s'):%d %b %Y} ({table.place(after)})"
            change = f"'{names[0]}'{' and others' * (len(names) > 1)} changes from {old} to {new} on {when}."
            values = values.copy()
            values.loc[rows[stated == old], names] *= factor_for(old, new, change, options, notes)
        table = replace(table, units={**table.units, **dict.fromkeys(names, new)})
    return table, values
