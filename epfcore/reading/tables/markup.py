"""The rows in a web page, which some operators name .xls."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

_ROW = re.compile(r"<(?:tr|row)\b", re.IGNORECASE)
_CELL = re.compile(r"<(?:t[dh]|cell)\b([^>]*)>", re.IGNORECASE)


def html_rows(text: str) -> Iterator[list[str]]:
    """Also reads Excel's XML format of 2003."""
    for markup in _ROW.split(text)[1:]:
        pieces = _CELL.split(re.split(r"(?i)</(?:tr|row)>", markup)[0])
        row: list[str] = []
        for attributes, cell in zip(pieces[1::2], pieces[2::2], strict=True):
            if place := re.search(r'Index="(\d{1,4})"', attributes):
                row += [""] * (int(place[1]) - 1 - len(row))
            span = re.search(r"(?i)colspan=\W?(\d{1,3})", attributes)
            row.append(" ".join(html.unescape(re.sub(r"<[^<>]*>", " ", cell)).split()))
            row += [""] * (int(span[1]) - 1 if span else 0)
        yield row
