"""Table: the rows in a web page, which some operators name .xls, and in the JSON of their interfaces."""

from __future__ import annotations

import html
import json
import re
from collections.abc import Iterator
from typing import Any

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


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in record.items():
        flat |= _flat(value, f"{prefix}{name} ") if isinstance(value, dict) else {prefix + name: value}
    return flat


def _tables(node: Any) -> Iterator[list[list[Any]]]:
    """Every list of records, list of rows and set of equally long lists in a document."""
    if isinstance(node, dict):
        lists = {name: value for name, value in node.items() if isinstance(value, list) and value}
        plain = {name: value for name, value in lists.items() if not isinstance(value[0], dict | list)}
        if len(plain) > 1 and len({len(value) for value in plain.values()}) == 1:
            yield [list(plain), *map(list, zip(*plain.values(), strict=True))]
        for value in node.values():
            yield from _tables(value)
    elif isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
        records = [_flat(item) for item in node]
        names = list(dict.fromkeys(name for record in records for name in record))
        yield [names, *([record.get(name) for name in names] for record in records)]
        if len(node) == 1:
            yield from _tables(node[0])
    elif isinstance(node, list) and node and all(isinstance(item, list) for item in node):
        yield node


def json_rows(text: str) -> list[list[Any]] | None:
    """The longest table in a JSON document or in JSON lines. None if the text is neither."""
    for document in (text, "[" + ",".join(filter(str.strip, text.splitlines())) + "]"):
        try:
            return max(_tables(json.loads(document)), key=len, default=[])
        except (ValueError, RecursionError):
            continue
    return None
