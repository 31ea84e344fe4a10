"""Saying which columns are not used."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection

from epfcore.reading.options import listed
from epfcore.reading.tables.table import Table
from epfcore.reading.times.columns import TimeColumns
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import kind


def _reason(table: Table, name: str, time: TimeColumns) -> str | None:
    """None for a column that loses nothing: a blank margin, or the name of the series."""
    if name not in table.samples:
        return None if re.fullmatch(r"Column \d+", name) else "empty"
    if name in time.spare:
        return "also about time"
    cells = table.samples[name]
    if len(set(cells)) == 1 and len(table.columns[name].unique()) < 3:
        return None if words.PLACE(name) or words.key(name) in table.operator.where else "always the same"
    if kind(cells[0]) == "number":
        return "beside the series" if table.value else "codes"
    return "text"


def unused_note(table: Table, time: TimeColumns, used: Collection[str]) -> str | None:
    names = defaultdict(list)
    for name in table.columns:
        if name not in used and (reason := _reason(table, name, time)):
            names[reason].append(name)
    groups = [f"{listed(columns, 12)} ({reason})" for reason, columns in names.items()]
    return f"Columns left out: {'; '.join(groups)}." if groups else None
