"""A publisher's credit and terms, which travel in a tidy CSV file as the first cell of its last column."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import pyarrow.compute as pc

from epfcore.market import Market
from epfcore.reading.tables.table import Table
from epfcore.reading.tidy.marks import marks_text, without_marks

ATTRIBUTION = "attribution"
"""The column's heading, and the key in `Market.source`."""


def take_attribution(tables: Sequence[Table]) -> tuple[list[Table], list[str]]:
    """The tables without that column, and what it says. Sorting or pasting may have moved the cell."""
    rest, credits = [], []
    for table in tables:
        name = table.find(ATTRIBUTION)
        cells = pc.unique(table.columns[name]).to_pylist() if name else []
        texts = [cell.strip() for cell in cells if cell.strip()]
        if name and all(any(map(str.isalpha, text)) for text in texts):
            credits += texts
            table = replace(table, columns={c: column for c, column in table.columns.items() if c != name})
        rest.append(table)
    return rest, credits


def credited(market: Market, credits: Sequence[str]) -> Market:
    """The market with each of `credits` in its attribution, once."""
    said = market.source.get(ATTRIBUTION, "")
    for credit in map(without_marks, credits):
        if credit not in said:
            said = credit if said in credit else f"{said} {credit}"
    return replace(market, source={**market.source, ATTRIBUTION: said}) if said else market


def with_attribution(csv: str, market: Market) -> str:
    """A tidy CSV text with the column added, if the market has a source to credit or marks to keep."""
    credit = " ".join(market.source.get(ATTRIBUTION, "").split()).lstrip("=+-@ ")
    credit = f"{credit} {marks_text(market)}".strip().replace('"', '""')
    if not credit:
        return csv
    head, first, *others = csv.removesuffix("\n").split("\n")
    return "\n".join([f"{head},{ATTRIBUTION}", f'{first},"{credit}"', *(f"{row}," for row in others), ""])
