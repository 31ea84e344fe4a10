"""Sharing open files out among their zones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from epfcore.reading.files.opening import File
from epfcore.reading.neighbours.by_file import file_key, zone_key, zones_of_files
from epfcore.reading.options import ALL, ReadOptions
from epfcore.reading.series.long import values_of
from epfcore.reading.series.selection import about
from epfcore.reading.tables.finding import Opened
from epfcore.reading.tables.table import Table
from epfcore.reading.times.columns import find_time
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.places import country_in


@dataclass(frozen=True)
class Wish:
    """What `ReadOptions.neighbours` asks for."""

    everything: bool
    zones: tuple[str, ...]
    files: dict[str, str]
    """Files that were named, each with its zone or ""."""

    @classmethod
    def of(cls, options: ReadOptions) -> Wish:
        zones, files = [], {}
        for entry in options.neighbours:
            zone, equals, file = entry.partition("=")
            if equals or Path(entry).suffix[1:].isalpha():
                files[file or entry] = zone if equals else ""
            elif entry.lower() != ALL:
                zones.append(entry)
        return cls(ALL in map(str.lower, options.neighbours), tuple(zones), files)


def with_named_files(files: Sequence[File], options: ReadOptions) -> list[File]:
    """The files, and then those that only `neighbours` names."""
    given = {str(file[0] if isinstance(file, tuple) else Path(file)) for file in files}
    return [*files, *(path for path in map(Path, Wish.of(options).files) if str(path) not in given)]


def zone_column(options: ReadOptions) -> str:
    """Of the columns that rows are chosen by, the one that names a place."""
    placed = [name for name, value in options.where.items() if words.PLACE(name) or country_in([value])]
    return next(iter(placed or options.where), "")


def _by_rows(table: Table, column: str, options: ReadOptions) -> dict[str, Table]:
    with about(table):
        zones = filter(None, values_of(table, column, find_time(table, options.time)))
    return {zone: table.take(np.asarray(pc.equal(table.columns[column], zone))) for zone in zones}


@dataclass(frozen=True, eq=False)
class Split:
    opened: Opened
    column: str
    """The column that names the zones, or what `where` calls them if no file has it."""
    tables: dict[str, list[Table]]
    """By zone. Under "" are those that name none, which are the market's own."""
    files: dict[str, str]
    """The zone of each file that lacks that column."""

    @classmethod
    def of(
        cls, opened: Opened, options: ReadOptions, column: str, known: Sequence[str] = (), guess: bool = True
    ) -> Split:
        """Rows go by the column where their table has it, and else by their file."""
        wish, tables = Wish.of(options), dict[str, list[Table]]()
        given = {file_key(file): zone for file, zone in wish.files.items()}
        expected = [*filter(None, [options.where.get(column), *known, *wish.zones, *given.values()])]
        plain = [table for table in opened.tables if not (column and table.find(column))]
        files = zones_of_files(plain, given, expected, guess and len(plain) == len(opened.tables))
        for table in opened.tables:
            if name := column and table.find(column):
                pieces = _by_rows(table, name, options)
            else:
                of_rows = np.array([files[file] for file in table.files])[table.origins]
                pieces = {str(zone): table.take(of_rows == zone) for zone in np.unique(of_rows)}
            for zone, piece in pieces.items():
                tables.setdefault(zone, []).append(piece)
        return cls(opened, column, tables, files)

    @property
    def zones(self) -> list[str]:
        return sorted(filter(None, self.tables))

    @property
    def first(self) -> str:
        return self.files.get(self.opened.tables[0].files[0], "")

    def named(self, wish: Wish) -> set[str]:
        """The zones of the files that were named as neighbours'."""
        keys = set(map(file_key, wish.files))
        return {zone for file, zone in self.files.items() if file_key(file) in keys}

    def find(self, zone: str) -> str | None:
        """A zone as the files spell it."""
        return next((name for name in self.zones if zone_key(name) == zone_key(zone)), None)

    def part(self, zone: str, options: ReadOptions, own: bool = False) -> tuple[Opened, ReadOptions]:
        """One zone's tables, and those of the options that apply to them."""
        tables = [*self.tables.get(zone, []), *self.tables.get("", []) * (own and zone != "")]
        files = {file_key(file) for table in tables for file in table.files}
        files |= {Path(file).stem for file in files}
        where = options.where | ({self.column: zone} if self.column and zone else {})
        fitting = {
            "where": {name: value for name, value in where.items() if any(t.find(name) for t in tables)},
            "clocks": {file: clock for file, clock in options.clocks.items() if file_key(file) in files},
            "neighbours": (),
        }
        notes = self.opened.notes if own else []
        return replace(self.opened, tables=tables, notes=notes), options.model_copy(update=fitting)
