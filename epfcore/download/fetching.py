"""Collecting a zone's series piece by piece, as tidy files for the reader."""

from __future__ import annotations

import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from xml.etree.ElementTree import ParseError

import pandas as pd

from epfcore.download import cache
from epfcore.download.connection import Connection
from epfcore.download.source import DRIVERS, NOTICES, TERMS, Days, Feed, Source, Zone
from epfcore.errors import SpotlensError
from epfcore.market import PRICE
from epfcore.progress import Progress, within

UNREADABLE = (
    *(ValueError, LookupError, TypeError, AttributeError, NotImplementedError),
    *(ParseError, zipfile.BadZipFile),
)
"""What the parsers raise on a maintenance page or a changed format."""


@dataclass
class Fetch:
    """One download. Without prices it fails; a driver that cannot be had costs only a note."""

    source: Source
    zone: Zone
    days: Days
    token: str | None = field(default=None, repr=False)
    newest: bool = False
    """Whether to ask again for recent days, however lately they were fetched."""
    notes: list[str] = field(default_factory=list)
    terms: list[str] = field(default_factory=list)

    def files(self, feeds: Sequence[Feed], progress: Progress) -> list[tuple[str, bytes]]:
        """A CSV file for each feed that has values; the reader brings them to one step."""
        connection, files = Connection(self.source.title, self._token()), []
        for number, feed in enumerate(feeds):
            share = within(progress, number / len(feeds), (number + 1) / len(feeds))
            table = self._series(connection, feed, share)
            if PRICE in feed.columns and PRICE not in table:
                fault = f"{self.source.title} has no prices for {self.zone.code} for {self.days}."
                remedy = "Choose other days, or try again once they are published."
                raise SpotlensError(" ".join([fault + connection.absence, *self.notes, remedy]))
            if not table.empty:
                text = table.set_axis([time.isoformat() for time in table.index]).to_csv(index_label="time")
                files.append((f"{self.source.title} {feed.what}.csv", text.encode()))
        return files

    def _token(self) -> str:
        if not (variable := self.source.token_variable):
            return ""
        if token := (self.token or os.environ.get(variable, "")).strip():
            return token
        raise SpotlensError(
            f"{self.source.title} needs your token. Enter it on the Data page, or set {variable}. "
            "Energy-Charts has the same zones without one."
        )

    def _series(self, connection: Connection, feed: Feed, progress: Progress) -> pd.DataFrame:
        pieces = self.source.pieces(Days(self.days.first - feed.lead, self.days.last - feed.lead))
        tables, failed = [], False
        try:
            for done, piece in enumerate(pieces):
                share = within(progress, done / len(pieces), (done + 1) / len(pieces))
                tables.append(self._piece(connection, feed, piece, share))
        except SpotlensError as error:
            if PRICE in feed.columns:
                raise
            failed = True
            self.notes.append(f"The {feed.what} could not be fetched in full. {error}")
        table = self._joined([table for table in tables if not table.empty])
        if not failed and (absent := [name for name in feed.columns if name not in {PRICE, *table}]):
            names = " or ".join(DRIVERS[name].lower() for name in absent)
            self.notes.append(f"{self.source.title} has no {names} for {self.zone.code} on these days.")
        return table

    def _joined(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        if not tables:
            return pd.DataFrame()
        table = pd.concat(tables).groupby(level=0).last().tz_convert(self.source.timezone)
        start, stop = self.days.bounds(self.source.timezone)
        table = table[(table.index >= start) & (table.index < stop)].dropna(axis=1, how="all")
        return table if table.empty else table.loc[table.first_valid_index() : table.last_valid_index()]

    def _piece(self, connection: Connection, feed: Feed, days: Days, progress: Progress) -> pd.DataFrame:
        progress(0, f"Fetching the {feed.what} for {days}")
        connection.waiting = lambda reason: progress(0, reason)
        path = cache.place(self.source.title, self.zone.code, feed.columns, days)
        table = cache.recall(path, days.bounds(self.source.timezone)[1], recent_too=not self.newest)
        if table is None:
            connection.notices = []
            table = self._asked(connection, feed, days)
            table.attrs[NOTICES] = connection.notices
            cache.keep(path, table)
        self.notes = list(dict.fromkeys([*self.notes, *table.attrs.get(NOTICES, [])]))
        self.terms += filter(None, [table.attrs.get(TERMS)])
        return table

    def _asked(self, connection: Connection, feed: Feed, days: Days) -> pd.DataFrame:
        try:
            table = feed.fetch(connection, self.zone, days)
            return (
                pd.DataFrame()
                if table is None
                else table.filter(feed.columns).astype(float).tz_convert("UTC")
            )
        except UNREADABLE:
            raise SpotlensError(
                f"{self.source.title} sent something other than the {feed.what} for {days}. It may be under "
                "maintenance, or a network login may be in the way. Try again later."
            ) from None
