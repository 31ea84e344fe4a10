"""Which of the open tables are read, and on which clock."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import PurePath

from epfcore.errors import SpotlensError
from epfcore.reading.options import NO_ZONE, DoubtError, Question, ReadOptions, listed
from epfcore.reading.series.forecasts import without_forecasts
from epfcore.reading.series.long import keep_chosen, separate
from epfcore.reading.series.parts import Part, read_part
from epfcore.reading.series.prices import candidates, named
from epfcore.reading.tables.finding import Opened
from epfcore.reading.tables.table import Table
from epfcore.reading.times.columns import TimeColumns, find_time, other_times
from epfcore.reading.times.zones import checked_zone
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import kind


@contextmanager
def about(table: Table) -> Iterator[None]:
    try:
        yield
    except Question as question:
        raise question.about(table.name) from None
    except SpotlensError as error:
        raise SpotlensError(f"{table.name}: {error}") from None


def _file(opened: Opened, name: str) -> str:
    files = list(dict.fromkeys(file for table in opened.tables for file in table.files))
    wanted = PurePath(name).name.removesuffix(".gz").casefold()
    for file in files:
        if wanted in (file.casefold(), PurePath(file).stem.casefold()):
            return file
    raise SpotlensError(f"There is no file '{name}' to set the clock of. Choose from: {listed(files)}.")


def checked(opened: Opened, options: ReadOptions) -> ReadOptions:
    """The options with zones and files under their proper names."""
    for name in (*options.where, *options.time):
        if not any(table.find(name) for table in opened.tables):
            columns = listed(dict.fromkeys(c for table in opened.tables for c in table.columns), 16)
            raise SpotlensError(f"{opened.tables[0].name} has no column '{name}'. Choose from: {columns}.")
    zones = {"timezone": options.timezone, "clock": options.clock}
    proper = {option: checked_zone(zone) for option, zone in zones.items() if zone and zone != NO_ZONE}
    clocks = {_file(opened, name): checked_zone(zone) for name, zone in options.clocks.items()}
    return options.model_copy(update={**proper, "clocks": clocks})


def _read_by(table: Table, time: TimeColumns, options: ReadOptions) -> list[Part]:
    chosen = [*filter(None, map(table.find, options.where))]
    table = without_forecasts(keep_chosen(table, options.where, time), time, chosen)
    return [read_part(one, time, options) for one in separate(table, time, options)]


def _read(table: Table, options: ReadOptions) -> list[Part]:
    """Where the likeliest time columns lose or merge much of the table, the others are tried."""
    time = find_time(table, options.time)
    try:
        return _read_by(table, time, options)
    except (DoubtError, Question) as doubt:
        if options.time or (isinstance(doubt, Question) and doubt.option != "repeats"):
            raise
        for other in other_times(table, time):
            note = f"The time is read from {listed(other.names)}, as {listed(time.names)} loses many rows."
            with suppress(SpotlensError):
                return _read_by(replace(table, notes=(*table.notes, note)), other, options)
        raise


def _parts(opened: Opened, options: ReadOptions, notes: list[str]) -> list[Part]:
    """Every table that can be read. A legend or a summary among several sheets is left out."""
    parts: list[Part] = []
    skipped: list[SpotlensError] = []
    for table in opened.tables:
        try:
            with about(table):
                parts += _read(table, options)
        except SpotlensError as error:
            priced = table.subject == "price" or any(map(words.PRICE, table.columns))
            priced = priced and any(kind(cells[0]) == "number" for cells in table.samples.values())
            if not table.optional or (priced and (isinstance(error, Question) or len(table) > 100)):
                raise
            skipped.append(error)
    if not parts:
        raise next((error for error in skipped if isinstance(error, Question)), skipped[0])
    causes = (getattr(error, "asked", str(error)).split(". ")[0] for error in skipped)
    notes += [f"Left out: {cause.rstrip('.')}." for cause in causes]
    return parts


def _sums_up(part: Part, others: list[Part]) -> bool:
    """Base and peak prices, or blocks, beside the intervals that they are made of."""
    titled = words.SUMMARY(part.stem) and not (words.QUANTITY(part.stem) or words.NOT_THE_PRICE(part.stem))
    headed = any(words.BLOCK(name) and not words.QUANTITY(name) for name in part.series.frame.columns[:9])
    rows = len(part.table) * part.series.step.intraday
    return (titled or headed) and any(p.series.step.intraday and len(p.table) > 1.5 * rows for p in others)


def _aside(part: Part, parts: list[Part]) -> str | None:
    """Why a table is neither the price nor a driver, going by the other tables of its file."""
    table = part.table
    others = [p for p in parts if p.table.name != table.name and p.table.files[0] == table.files[0]]
    if table.subject == "forecast":
        ends = [p.series.frame.index[-1].tz_localize(None) for p in others if p.table.subject != "forecast"]
        later = ends and part.series.frame.index[0].tz_localize(None) >= max(ends)
        return "holds forecasts, not prices" if later else None
    return "only sums up the hours" if _sums_up(part, others) else None


def _without_asides(parts: list[Part], options: ReadOptions, notes: list[str]) -> list[Part]:
    """They stay if the user takes the price from one of them."""
    asides = {part: why for part in parts if (why := _aside(part, parts))}
    chosen = named(candidates(parts), options.price) if asides and options.price else []
    if chosen and all(candidate.part in asides for candidate in chosen):
        return parts
    notes += [f"Left out: {part.table.name} {why}." for part, why in asides.items()]
    return [part for part in parts if part not in asides]


def _on_one_clock(parts: list[Part], options: ReadOptions) -> list[Part]:
    """A file that names no zone is on the clock of those that do, unless that is only UTC."""
    zones = [str(part.series.frame.index.tz) for part in parts if part.series.frame.index.tz]
    plain = [part for part in parts if part.series.step.intraday and part.series.frame.index.tz is None]
    if not zones or not plain or options.timezone:
        return parts
    zone = next((zone for zone in zones if zone != "UTC"), None)
    if zone is None:
        asked = f"{plain[0].table.name} names no time zone, so it cannot be lined up with times in UTC."
        raise Question(asked, "timezone", ("Europe/Berlin", "Europe/London", "America/New_York", "UTC"))
    local = options.model_copy(update={"timezone": zone})
    return [read_part(part.table, part.time, local) if part in plain else part for part in parts]


def _by_local_mornings(parts: list[Part], options: ReadOptions) -> list[Part]:
    """Times of issue count by the days and the noon of the market, which the other files tell."""
    zones = [str(tz) for part in parts if not part.issued and (tz := part.series.frame.index.tz)]
    if not zones or options.timezone:
        return parts
    local = options.model_copy(update={"timezone": zones[0]})
    return [read_part(part.table, part.time, local) if part.issued else part for part in parts]


def read_parts(opened: Opened, options: ReadOptions, notes: list[str]) -> list[Part]:
    options = checked(opened, options)
    parts = _without_asides(_parts(opened, options, notes), options, notes)
    return _by_local_mornings(_on_one_clock(parts, options), options)
