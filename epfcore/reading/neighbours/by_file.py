"""Which zone a file is of, where each zone has files of its own."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePath

import numpy as np

from epfcore.reading.series.assemble import layout_of
from epfcore.reading.tables.table import Table
from epfcore.reading.vocabulary.places import country_in

_CODES = r"IT(?:-[A-Z][a-z]+)+|DE[-_]LU|(?:NSW|QLD|VIC|TAS|SA)1|[A-Z]{2}(?:[-_]?\d(?!\d))?"
_CODE = re.compile(rf"(?<![A-Za-z])(?:{_CODES})(?![A-Za-z])")
_DATES = re.compile(r"\d{4,}([-_]\d\d(?!\d)){0,2}|\(\d+\)")


def spelling(zone: str) -> re.Pattern[str]:
    """A zone as a whole word, however it is capitalised and punctuated."""
    pieces = map(re.escape, re.findall(r"[^\W\d_]+|\d+", zone) or [zone])
    return re.compile(r"(?<![^\W_])" + r"[\W_]?".join(pieces) + r"(?![^\W_])", re.IGNORECASE)


def zone_key(zone: str) -> str:
    """Equal for two spellings of one zone."""
    return re.sub(r"[\W_]", "", zone).casefold()


def zone_code(text: str) -> str | None:
    """The first bidding zone's code in a text."""
    return next((code.replace("_", "-") for code in _CODE.findall(text) if country_in([code])), None)


def file_key(name: str) -> str:
    return PurePath(name).name.removesuffix(".gz").casefold()


def _files(tables: Sequence[Table]) -> Iterator[tuple[str, Table]]:
    """Each file, with some rows of its first table."""
    seen = set()
    for table in tables:
        for origin, file in enumerate(table.files):
            if file not in seen:
                seen.add(file)
                yield file, table.take(np.flatnonzero(table.origins == origin)[:50])


def _clues(file: str, table: Table) -> list[str]:
    """What a file says of its zone, and then what its name does."""
    stated = [text for text in (*table.constants.values(), *table.columns) if "BZN|" in text]
    return [*stated, PurePath(file).stem]


def _among(clues: Iterable[str], zones: Iterable[str]) -> str | None:
    longest_first = sorted(zones, key=len, reverse=True)
    return next((zone for clue in clues for zone in longest_first if spelling(zone).search(clue)), None)


def _words(file: str) -> list[str]:
    return re.findall(r"[^\W_]+", _DATES.sub(" ", PurePath(file).stem))


def _set_apart(files: Mapping[str, Table]) -> dict[str, str]:
    """For the files that are laid out like the first, the words in which their names differ."""
    first = layout_of(next(iter(files.values())))
    names = {file: _words(file) for file, table in files.items() if layout_of(table) == first}
    common = set.intersection(*map(set, names.values()))
    labels = {file: "-".join(word for word in words if word not in common) for file, words in names.items()}
    return {file: label.upper() if country_in([label.upper()]) else label for file, label in labels.items()}


def zones_of_files(
    tables: Sequence[Table], given: Mapping[str, str], expected: Sequence[str], guess: bool
) -> dict[str, str]:
    """Each file's zone, or "". `given` has the user's word on some files, and `expected` the zones sought."""
    files = dict(_files(tables))
    apart = _set_apart(files) if files else {}
    zones = {}
    for file, table in files.items():
        clues, named = _clues(file, table), file_key(file) in given
        coded = next(filter(None, map(zone_code, clues)), None)
        guessed = (coded or apart.get(file, "")) if guess or named else ""
        stated = given.get(file_key(file)) or _among(clues, expected)
        zones[file] = stated or guessed or PurePath(file).stem * named
    return zones
