"""Named columns of text, with what the file says about them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from epfcore.reading.vocabulary.cells import Column, kind, mostly, sample
from epfcore.reading.vocabulary.operators import UNKNOWN, Operator
from epfcore.reading.vocabulary.subjects import Subject
from epfcore.reading.vocabulary.words import key

_WITHIN = re.compile(", (?:sheet|table) ")


@dataclass(frozen=True, eq=False)
class Table:
    sources: tuple[str, ...]
    """The files and sheets that the rows came from."""
    columns: Mapping[str, Column]
    lines: np.ndarray
    origins: np.ndarray
    """Each row's line, and its place in `sources`."""
    form: str = ""
    title: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    operator: Operator = UNKNOWN
    zone: str | None = None
    optional: bool = False
    """One of several sheets or packed files, so it may be left out if it is not a series."""
    value: str | None = None
    """The only column of values, in a table that had times as its headings."""
    rival: bool = False
    """Another file or sheet has the same headings and times, but other values."""
    subject: Subject = ""
    caption: str = ""
    """What its titles say its numbers are, and the words that set it apart from tables with its headings."""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def name(self) -> str:
        return self.sources[0] + (f" and {len(self.sources) - 1} more" if len(self.sources) > 1 else "")

    @property
    def files(self) -> list[str]:
        return [_WITHIN.split(source)[0] for source in self.sources]

    @cached_property
    def stem(self) -> str:
        """Its title if it is one of several, or else the name of its sheet, or else of its file."""
        file, *within = _WITHIN.split(self.sources[0])
        own = re.sub(r"^\d+$", r"table \g<0>", within[-1]) if within else ""
        return own or PurePath(file).stem or file

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {key(name): name for name in reversed(list(self.columns))}

    @cached_property
    def samples(self) -> dict[str, list[str]]:
        """Some cells of each column that has any."""
        return {name: cells for name, column in self.columns.items() if (cells := sample(column))}

    @cached_property
    def constants(self) -> dict[str, str]:
        """Text that is the same in all rows, such as the zone or the currency."""
        texts = {name: cells for name, cells in self.samples.items() if kind(cells[0]) == "text"}
        return {name: cells[0] for name, cells in texts.items() if mostly(cells, cells[0].__eq__)}

    def find(self, name: str) -> str | None:
        """A column by its name in any letter case."""
        return name if name in self.columns else self._by_key.get(key(name))

    def place(self, row: int) -> str:
        source = f" of {self.sources[self.origins[row]]}" if len(self.sources) > 1 else ""
        return f"line {self.lines[row]}{source}"

    def take(self, rows: np.ndarray) -> Table:
        """The rows at some positions, or under a mask."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        used, origins = np.unique(self.origins[rows], return_inverse=True)
        return replace(
            self,
            sources=tuple(self.sources[origin] for origin in used) or self.sources,
            columns={name: column.take(rows) for name, column in self.columns.items()},
            lines=self.lines[rows],
            origins=origins,
        )


def _stack(tables: Sequence[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    columns = {
        name: pa.concat_arrays([table.columns[table.find(name) or name] for table in tables])
        for name in tables[0].columns
    }
    return replace(
        tables[0],
        sources=tuple(table.name for table in tables),
        columns=columns,
        lines=np.concatenate([table.lines for table in tables]),
        origins=np.repeat(np.arange(len(tables)), [len(table) for table in tables]),
        optional=all(table.optional for table in tables),
    )


def stack_alike(tables: Sequence[Table]) -> list[Table]:
    """Join tables with the same headings, so that dates, clock changes and marks are judged on them all."""
    groups: dict[object, list[Table]] = {}
    for table in tables:
        likeness = (frozenset(map(key, table.columns)), table.operator.name, *sorted(table.units.values()))
        about = (table.zone, table.caption, table.subject.replace("price", ""))
        groups.setdefault((likeness, "semicolons" in table.form, about), []).append(table)
    return [_stack(group) for group in groups.values()]
