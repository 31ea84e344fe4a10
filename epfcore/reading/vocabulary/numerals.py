"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import math
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_ABSURD = 1e30
_MISSING = re.compile(r"(?i)[-–—.?*]*|n[/.]?[aed]\.?|nan|nat|null|none|nil|nm|missing|#.{2,12}[!?]|#n/?[av]")
_DRESSED = re.compile(
    r"(?P<before>[-+( ]*)(?:[A-Z]{0,2}[$€£¥₹₩₺]|(?:EUR|USD|GBP|AUD|CHF) )?(?P<sign>[-+( ]*)"
    r"(?P<digits>\d+(?:[.,]\d+|[ '’]\d{3})*\.?|[.,]\d+)(?P<power>[eE][-+]?\d+)?(?P<after>[-)]?)"
    r"(?: ?[$€£¥%°円元]\S{0,6}| [^\d\s-]{1,10}|[kMG]Wh?|\*)?\)?"
)
_PLAIN = {mark: re.compile(rf"-?[0-9]{{1,20}}(?:[{mark}][0-9]+)?") for mark in ".,"}
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[.,]\d{2,3})*[.,]\d{3}")
_EITHER = r"^\D*[1-9]\d{0,2}[.,]\d{3}(?:[^\d.,eE][^\d]*)?$"
"""1.234 and 1,234, which may be a thousand times more than they seem."""


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def _mark(digits: str) -> str | None:
    """The decimal mark that a number shows by itself."""
    marks = re.findall("[.,]", digits)
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1] if (marks and not _GROUPED.fullmatch(digits)) or len(marks) > 1 else None


def read_number(cell: str, decimal: str) -> float:
    """NaN for what is not a number. `decimal` settles what the cell itself leaves open."""
    if _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    found = _DRESSED.fullmatch(re.sub("[−–‐]", "-", cell.strip("=\"'")))
    if not found:
        return math.nan
    whole, _, fraction = found["digits"].partition(_mark(found["digits"]) or decimal)
    if re.search("[.,]", fraction) or (re.search("[.,]", whole) and not _GROUPED.fullmatch(whole)):
        return math.nan
    value = float(
        re.sub(r"\D", "", whole) + "." + (re.sub(r"\D", "", fraction) or "0") + (found["power"] or "")
    )
    negative = re.search("[-(]", found["before"] + found["sign"] + found["after"])
    return math.nan if value >= _ABSURD else -value if negative else value


def shown_marks(column: pa.Array) -> set[str]:
    """The decimal marks that a column's own numbers prove."""
    cells = []
    for mark in ".,":
        marked = column.filter(pc.match_substring(column, mark))
        for some in (marked[:100], marked):  # the first few usually tell
            if len(telling := some.filter(pc.invert(pc.match_substring_regex(some, _EITHER)))):
                cells += telling[:100].to_pylist()
                break
    found = filter(None, map(_DRESSED.fullmatch, cells))
    return {shown for number in found if (shown := _mark(number["digits"]))}


def sole_mark(column: pa.Array) -> str | None:
    """The decimal mark of numbers that prove it, and that hold no other mark."""
    if len(shown := shown_marks(column)) != 1:
        return None
    mark = shown.pop()
    others = pc.match_substring_regex(column, rf"[{'.,'.replace(mark, '')}]|[{mark}].*[{mark}]")
    return None if pc.any(others).as_py() else mark


def open_number(column: pa.Array) -> str | None:
    """A cell whose value depends on the decimal mark."""
    either = column.filter(pc.match_substring_regex(column, _EITHER))
    return either[0].as_py() if len(either) else None


def read_numbers(column: pa.Array, decimal: str) -> np.ndarray:
    """`read_number` for a whole column."""
    plain = pc.match_substring_regex(column, rf"^-?\d+([{decimal}]\d+)?$")
    numbers = np.empty(len(column))
    mask = plain.to_numpy(zero_copy_only=False)
    numbers[mask] = pc.replace_substring(column.filter(plain), ",", ".").cast(pa.float64()).to_numpy()
    others = column.filter(pc.invert(plain)).dictionary_encode()
    values = np.array([read_number(cell, decimal) for cell in others.dictionary.to_pylist()], float)
    numbers[~mask] = values[others.indices.to_numpy()]
    return np.where(np.abs(numbers) < _ABSURD, numbers, np.nan)
