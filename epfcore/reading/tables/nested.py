"""The tables in a JSON document, however deep they lie."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from epfcore.reading.times.periods import PERIODS_A_DAY
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import kind
from epfcore.reading.vocabulary.clocks import read_period

Record = dict[str, Any]
Path = tuple[str, ...]


@dataclass(frozen=True)
class Listing:
    name: str
    rows: list[list[Any]]
    about: tuple[str, ...] = ()
    """What the objects around it say, such as its day or its unit."""


def _keyed(node: Record) -> str | None:
    """The heading for an object's keys, if those are times or numbered slots."""
    keys = list(node)[:30]
    if keys and all(kind(key) == "time" and not read_period(key) for key in keys):
        return "Date" if all(re.search(r"\d{4}|\d[/.]\d+[/.]", key) for key in keys) else "Time"
    if len(keys) > 1 and all(key.isdigit() and len(key) > 7 for key in keys):
        return "Date"
    return "Period" if len(node) > 20 and all(map(read_period, keys)) else None


def _as_list(node: Any) -> Any:
    """An object whose keys are times is a list of records. A day's bare prices are numbered."""
    if isinstance(node, dict) and (heading := _keyed(node)):
        plain = {key: isinstance(value, dict) and not _keyed(value) for key, value in node.items()}
        return [{heading: key} | (value if plain[key] else {"value": value}) for key, value in node.items()]
    bare = isinstance(node, list) and not any(isinstance(item, dict | list) for item in node)
    if bare and any(least <= len(node) <= most for least, most in PERIODS_A_DAY.values()):
        return [{"Period": number, "value": item} for number, item in enumerate(node, 1)]
    return node


def _fields(node: Record, prefix: str = "") -> tuple[Record, dict[str, list[Any]]]:
    """An object's plain fields and its lists, with those of the objects inside it."""
    plain: Record = {}
    lists: dict[str, list[Any]] = {}
    columns = {
        k: v for k, v in node.items() if isinstance(v, list) and v and not isinstance(v[0], dict | list)
    }
    longest = max(map(len, columns.values()), default=0)
    columns = {name: cells for name, cells in columns.items() if len(cells) == longest}
    if len(columns) > 1 and any(
        words.TIME(n) or words.PERIOD(n) or _timely(c[0]) for n, c in columns.items()
    ):
        lists[prefix.strip()] = [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
        node = {name: value for name, value in node.items() if name not in columns}
    for name, value in node.items():
        value = _as_list(value) if isinstance(value, dict | list) else value
        if isinstance(value, dict):
            inner_plain, inner_lists = _fields(value, f"{prefix}{name} ")
            plain, lists = plain | inner_plain, lists | inner_lists
        elif isinstance(value, list):
            lists[prefix + name] = value
        else:
            plain[prefix + name] = value
    return plain, lists


def _timely(value: Any) -> bool:
    return kind(str(value)) == "time" or (isinstance(value, int | float) and value > 3e8)


def _describes(name: str, value: Any) -> bool:
    """A day's date or zone holds for each of its slots. Its average does not."""
    if isinstance(value, str) and kind(value) != "number":
        return True
    return not words.PRICE(name) and (words.TIME(name) or words.CODE(name) or _timely(value))


def _records(items: list[Any], path: Path, outer: Record) -> Iterator[tuple[Path, Record]]:
    """Every record in and below a list, each with what the records around it say."""
    for item in items:
        if isinstance(item, list):
            item = {f"Column {number}": cell for number, cell in enumerate(item, 1)}
        plain, lists = _fields(item if isinstance(item, dict) else {"value": item})
        around = {f"outer {name}" if name in plain else name: value for name, value in outer.items()}
        describing = {name: value for name, value in plain.items() if lists and _describes(name, value)}
        if (
            any(kind(str(value)) == "number" for name, value in plain.items() if name not in describing)
            or not lists
        ):
            yield path, around | plain
        for name, inner in lists.items():
            yield from _records(inner, (*path, name), around | describing)


def _listings(document: Any) -> Iterator[Listing]:
    document = _as_list(document)
    plain, lists = _fields(document) if isinstance(document, dict) else ({}, {"": document})
    for name, items in lists.items():
        if not isinstance(items, list) or not items:
            continue
        said = [f"{k}: {v.removesuffix('T00:00:00')}" for k, v in plain.items() if _beside(k, name, v)][::-1]
        if all(isinstance(item, list) for item in items):
            yield Listing(name, items, tuple(said))
            continue
        tables = defaultdict(list)
        for path, record in _records(items, (name,), {}):
            tables[" ".join(step for step in path if step not in ("", "value"))].append(record)
        for path_name, records in tables.items():
            names = list(dict.fromkeys(heading for record in records for heading in record))
            if len(names) > 1:
                rows = [[record.get(heading) for heading in names] for record in records]
                yield Listing(path_name, [names, *rows], tuple(said))


def _beside(field: str, listing: str, value: Any) -> bool:
    """Whether a field is text in one of the objects that hold a list."""
    return isinstance(value, str) and listing.startswith(field.rpartition(" ")[0])


def json_listings(text: str) -> list[Listing] | None:
    """The tables in a JSON document or in JSON lines. None if the text is neither."""
    for document in (text, "[" + ",".join(filter(str.strip, text.splitlines())) + "]"):
        try:
            return list(_listings(json.loads(document)))
        except (ValueError, RecursionError):
            continue
    return None
