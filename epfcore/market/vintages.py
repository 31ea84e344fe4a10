"""The names of a driver's vintages: `<name>_d3` is it as it stood on the morning 3 days before delivery."""

from __future__ import annotations

import re
from collections.abc import Iterable

MOST_DAYS = 14
_VINTAGE = re.compile(r"(.+)_d([1-9]|1[0-4])", re.IGNORECASE)


def by_name(columns: Iterable[str]) -> dict[str, dict[int, str]]:
    """The columns that are named as vintages: for each name by days before delivery, freshest first."""
    found: dict[str, dict[int, str]] = {}
    for column in columns:
        if match := _VINTAGE.fullmatch(column):
            found.setdefault(match[1], {})[int(match[2])] = column
    return {name: dict(sorted(days.items())) for name, days in found.items()}


def without_day(text: str) -> str:
    """A vintage's column or label, less its day."""
    return re.sub(r"[_ ]d\d+$", "", text, flags=re.IGNORECASE)
