"""The stages in order, and what the rest of the library calls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from epfcore.errors import SpotlensError
from epfcore.market import PRICE, Market
from epfcore.reading import quality, words
from epfcore.reading.assemble import assemble
from epfcore.reading.attribution import credited
from epfcore.reading.blend import in_zone, on_plain_clock, parse_step, resample
from epfcore.reading.files import File
from epfcore.reading.long import keep_chosen, key_columns, separate, values_of
from epfcore.reading.options import DEFAULTS, NO_ZONE, Question, ReadOptions, listed
from epfcore.reading.parts import Part, read_part
from epfcore.reading.prices import candidates, choose_price, display_names
from epfcore.reading.regular import Series
from epfcore.reading.table import Table
from epfcore.reading.tables import Opened, open_files
from epfcore.reading.time_columns import find_time
from epfcore.reading.zones import checked_zone, zone_label


@dataclass(frozen=True, eq=False)
class Reading:
    market: Market
    notes: list[str] = field(default_factory=list)
    """Whatever was assumed, left out or found odd."""
    facts: dict[str, dict[str, str]] = field(default_factory=dict)
    """What was understood of each file."""
    price: str = PRICE
    columns: tuple[str, ...] = ()
    """The column taken as the price, and all that could be."""
    duplicates: int = 0
    assumed: list[str] = field(default_factory=list)
    """Those of the notes that are about the files, not about the market."""


@contextmanager
def _about(table: Table) -> Iterator[None]:
    try:
        yield
    except Question as question:
        raise question.about(table.name) from None
    except SpotlensError as error:
        raise SpotlensError(f"{table.name}: {error}") from None


def _checked(opened: Opened, options: ReadOptions) -> ReadOptions:
    for name in (*options.where, *options.time):
        if not any(table.find(name) for table in opened.tables):
            columns = listed(dict.fromkeys(c for table in opened.tables for c in table.columns), 16)
            raise SpotlensError(f"{opened.tables[0].name} has no column '{name}'. Choose from: {columns}.")
    zones = {"timezone": options.timezone, "clock": options.clock}
    named = {option: checked_zone(zone) for option, zone in zones.items() if zone and zone != NO_ZONE}
    return options.model_copy(update=named)


def _parts(opened: Opened, options: ReadOptions, notes: list[str]) -> list[Part]:
    """Every table that can be read. A legend or a summary among several sheets is left out."""
    parts: list[Part] = []
    skipped: list[SpotlensError] = []
    for table in opened.tables:
        priced = any(map(words.PRICE, (*table.columns, table.name.partition(", sheet ")[2])))
        try:
            with _about(table):
                time = find_time(table, options.time)
                tables = separate(keep_chosen(table, options.where, time), time, options)
                parts += [read_part(one, time, options) for one in tables]
        except SpotlensError as error:
            if not table.optional or (priced and (isinstance(error, Question) or len(table) > 100)):
                raise
            skipped.append(error)
    if not parts:
        raise next((error for error in skipped if isinstance(error, Question)), skipped[0])
    notes += [
        f"Left out: {getattr(error, 'asked', str(error)).split('. ')[0].rstrip('.')}." for error in skipped
    ]
    return parts


def _on_one_clock(parts: list[Part], options: ReadOptions, notes: list[str]) -> list[Part]:
    """A file that names no zone is on the clock of those that do, unless that is only UTC."""
    zones = [str(part.series.frame.index.tz) for part in parts if part.series.frame.index.tz]
    plain = [part for part in parts if part.series.step.intraday and part.series.frame.index.tz is None]
    if not zones or not plain or options.timezone:
        return parts
    zone = next((zone for zone in zones if zone != "UTC"), None)
    if zone is None:
        asked = f"{plain[0].table.name} names no time zone, so it cannot be lined up with times in UTC."
        raise Question(asked, "timezone", ("Europe/Berlin", "Europe/London", "America/New_York", "UTC"))
    notes += [
        f"{part.table.name} names no time zone; it is taken to be {zone_label(zone)}." for part in plain
    ]
    local = options.model_copy(update={"timezone": zone})
    return [read_part(part.table, part.time, local) if part in plain else part for part in parts]


def read_parts(opened: Opened, options: ReadOptions, notes: list[str]) -> list[Part]:
    options = _checked(opened, options)
    return _on_one_clock(_parts(opened, options, notes), options, notes)


def adjusted(market: Market, options: ReadOptions) -> Market:
    """The options that can also be applied to a market that is already read."""
    if options.drop_unpublished:
        market = quality.without_unpublished(market)
    series = Series(market.frame, market.step)
    if options.timezone:
        series = on_plain_clock(series) if options.timezone == NO_ZONE else in_zone(series, options.timezone)
    series = resample(series, parse_step(options.step)) if options.step else series
    return replace(market, frame=series.frame, step=series.step)


def _notes_of(parts: Sequence[Part]) -> list[str]:
    several = len({part.table.name for part in parts}) > 1
    return [f"{part.table.name}: " * several + note for part in parts for note in part.notes]


def _zone_advice(market: Market, part: Part) -> list[str]:
    if market.timezone == "UTC":
        return ["Times are in UTC. Set the market's time zone, so that days follow its clock."]
    brief = len(market.index) < market.step.steps_in(240)
    if (market.timezone or "").startswith("Etc/") and brief and not part.table.operator.zone:
        return ["The times have one offset throughout. If this market's clocks change, set its time zone."]
    return []


def interpret(opened: Opened, options: ReadOptions = DEFAULTS) -> Reading:
    """The market in files that are already open, so that other choices can be tried quickly."""
    options, notes = _checked(opened, options), list(opened.notes)
    parts = read_parts(opened, options, notes)
    found = candidates(parts)
    periods = choose_price(found, options.price)
    notes += _notes_of(parts)
    market = adjusted(credited(assemble(periods, parts, options, notes), opened.credits), options)
    notes += [] if options.timezone else _zone_advice(market, periods[0].part)
    names = display_names(found)
    price = names[found.index(periods[0])]
    notes = list(dict.fromkeys(notes))
    odd = filter(None, (quality.gap_note(market), quality.unpublished_note(market)))
    said = [f"Read '{price}': {quality.extent(market)}.", *notes, *odd]
    facts = {part.table.name: part.facts for part in parts}
    duplicates = sum(period.part.duplicates for period in periods)
    return Reading(market, said, facts, price, tuple(names), duplicates, notes)


def read(files: Sequence[File], options: ReadOptions = DEFAULTS) -> Reading:
    """Raises a `Question` where the files can be read in several ways."""
    return interpret(open_files(files, options), options)


def _values(opened: Opened, column: str, options: ReadOptions) -> list[str]:
    _checked(opened, options.model_copy(update={"where": options.where | {column: ""}}))
    others = {name: value for name, value in options.where.items() if words.key(name) != words.key(column)}
    values: set[str] = set()
    for table in opened.tables:
        if name := table.find(column):
            with _about(table):
                time = find_time(table, options.time)
                values.update(values_of(keep_chosen(table, others, time), name, time))
    return sorted(values - {""})


def series_values(files: Sequence[File], column: str, options: ReadOptions = DEFAULTS) -> list[str]:
    """The zones or nodes that a column names."""
    return _values(open_files(files, options), column, options)


def splitting_columns(opened: Opened, options: ReadOptions = DEFAULTS) -> dict[str, list[str]]:
    names: list[str] = []
    for table in opened.tables:
        with suppress(SpotlensError):
            time = find_time(table, options.time)
            names += key_columns(keep_chosen(table, options.where, time), time)
    return {name: _values(opened, name, options) for name in names}


def series_columns(files: Sequence[File], options: ReadOptions = DEFAULTS) -> dict[str, list[str]]:
    """The columns that split a long file into series, the most telling first, with their values."""
    return splitting_columns(open_files(files, options), options)


def read_each(
    files: Sequence[File], column: str, options: ReadOptions = DEFAULTS
) -> Iterator[tuple[str, Reading | SpotlensError]]:
    """A market for each value of a column. One that cannot be read gives its refusal, and costs no other."""
    opened = open_files(files, options)
    for value in _values(opened, column, options):
        try:
            yield (
                value,
                interpret(opened, options.model_copy(update={"where": options.where | {column: value}})),
            )
        except Question:
            raise
        except SpotlensError as error:
            yield value, error
