"""NYISO's public files: one a day, kept for about a week, and a zip of them for each month."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from datetime import date

import pandas as pd

from epfcore.download.connection import Connection
from epfcore.download.source import DAY, Days, Feed, Source, Zone
from epfcore.market import PRICE

FILES = "https://mis.nyiso.com/public/csv"
CLOCK = "America/New_York"
_ZONES = {
    "N.Y.C.": "New York City",
    "CAPITL": "Capital",
    "CENTRL": "Central",
    "DUNWOD": "Dunwoodie",
    "GENESE": "Genesee",
    "HUD VL": "Hudson Valley",
    "LONGIL": "Long Island",
    "MHK VL": "Mohawk Valley",
    "MILLWD": "Millwood",
    "NORTH": "North",
    "WEST": "West",
}


def _files(connection: Connection, name: str, days: Days) -> Iterator[tuple[date, pd.DataFrame]]:
    """Each day's table in a month. The newest may not be in the zip yet."""
    folder, today = f"{FILES}/{name.partition('_')[0]}", NYISO.today()
    files: dict[str, bytes] = {}
    if zipped := connection.content(f"{folder}/{days.first:%Y%m%d}{name}_csv.zip"):
        with zipfile.ZipFile(io.BytesIO(zipped)) as archive:
            files = {member: archive.read(member) for member in archive.namelist()}
    for day in pd.date_range(days.first, min(days.last, today + DAY)).date:
        content = files.get(file := f"{day:%Y%m%d}{name}.csv")
        if content is None and day > today - 7 * DAY:
            content = connection.content(f"{folder}/{file}")
        if content:
            yield day, pd.read_csv(io.BytesIO(content), index_col="Time Stamp")


def _timed(tables: list[pd.DataFrame]) -> pd.DataFrame | None:
    """Stamps have no offset: in autumn, the first of the two 01:00 rows is summer time."""
    if not tables:
        return None
    table = pd.concat(tables)
    clock = pd.to_datetime(table.index, format="mixed")
    return table.set_axis(clock.tz_localize(CLOCK, ambiguous=~clock.duplicated(), nonexistent="NaT"))


def _prices(connection: Connection, zone: Zone, days: Days) -> pd.DataFrame | None:
    files = _files(connection, "damlbmp_zone", days)
    return _timed([rows.loc[rows["Name"] == zone.code, "LBMP ($/MWHr)"].to_frame(PRICE) for _, rows in files])


def _load(connection: Connection, zone: Zone, days: Days) -> pd.DataFrame | None:
    """A file covers six days from its own. Only the second is taken: the first came too late to bid on."""
    tables = []
    for day, rows in _files(connection, "isolf", days):
        next_day = rows[rows.index.str.startswith(f"{day + DAY:%m/%d/%Y}")].rename(columns=str.upper)
        tables.append(next_day[[zone.code, "NYISO"]].set_axis(_LOADS, axis=1))
    return _timed(tables)


_LOADS = ("load_forecast", "state_load_forecast")
NYISO = Source(
    title="NYISO",
    offers="New York's day-ahead zonal prices, with load forecasts",
    attribution="New York Independent System Operator (NYISO), day-ahead zonal LBMP and load forecast.",
    zones=tuple(Zone(code, name, "US-NY") for code, name in _ZONES.items()),
    timezone=CLOCK,
    unit="USD/MWh",
    earliest=date(2000, 1, 1),
    feeds=(Feed("prices", (PRICE,), _prices), Feed("load forecast", _LOADS, _load, lead=DAY)),
)
