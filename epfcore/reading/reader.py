"""The stages in order, and what the rest of the library calls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from epfcore.checks.prices import gap_note, unpublished_note, without_unpublished
from epfcore.errors import SpotlensError
from epfcore.market import PRICE, Market
from epfcore.reading.extent import extent
from epfcore.reading.files.opening import File
from epfcore.reading.neighbours.region import Region
from epfcore.reading.neighbours.splitting import with_named_files
from epfcore.reading.options import DEFAULTS, NO_ZONE, Question, ReadOptions, asking_all
from epfcore.reading.series.assemble import assemble
from epfcore.reading.series.blend import in_zone, on_plain_clock, parse_step, resample
from epfcore.reading.series.long import keep_chosen, key_columns, values_of
from epfcore.reading.series.parts import Part
from epfcore.reading.series.prices import candidates, choose_price, display_names, offered
from epfcore.reading.series.regular import Series
from epfcore.reading.series.selection import about, checked, read_parts
from epfcore.reading.series.timing import with_timing
from epfcore.reading.series.weekdays import on_all_days, on_weekdays, rests_at_weekends
from epfcore.reading.tables.finding import Opened, open_files
from epfcore.reading.tidy.attribution import credited
from epfcore.reading.tidy.marks import marked
from epfcore.reading.times.columns import find_time
from epfcore.reading.vocabulary import words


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


def adjusted(market: Market, options: ReadOptions) -> Market:
    """The options that can also be applied to a market that is already read."""
    if options.drop_unpublished:
        market = without_unpublished(market)
    weekdays, market = market.step.weekdays, on_all_days(market)
    series = Series(market.frame, market.step)
    if options.timezone:
        series = on_plain_clock(series) if options.timezone == NO_ZONE else in_zone(series, options.timezone)
    series = resample(series, parse_step(options.step)) if options.step else series
    market = replace(market, frame=series.frame, step=series.step)
    return on_weekdays(market) if weekdays and rests_at_weekends(market) else market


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


def _zone_notes(parts: Sequence[Part], price: Part, options: ReadOptions) -> list[str]:
    """The zone that the user gave needs no note for the price's own file."""
    own = price.table.files if options.timezone else []
    return [part.zone_note for part in parts if part.zone_note and part.table.files != own]


def _interpret(opened: Opened, options: ReadOptions) -> Reading:
    notes = list(opened.notes)
    parts = read_parts(opened, options, notes)
    found = candidates(parts)
    periods = choose_price(found, options.price)
    notes += _notes_of(parts) + _zone_notes(parts, periods[0].part, options)
    market = credited(assemble(periods, parts, options, notes), opened.credits)
    market = adjusted(marked(market, opened.credits, options.known_ahead, notes), options)
    market = with_timing(market, parts, options, notes)
    if rests_at_weekends(market):
        market = on_weekdays(market)
        notes.append("There are prices from Monday to Friday only, so Monday follows Friday.")
    notes += [] if options.timezone else _zone_advice(market, periods[0].part)
    price = display_names(found)[found.index(periods[0])]
    notes = list(dict.fromkeys(notes))
    odd = filter(None, (gap_note(market), unpublished_note(market)))
    said = [f"Read '{price}': {extent(market)}.", *notes, *odd]
    facts = {part.table.name: part.facts for part in parts}
    duplicates = sum(period.part.duplicates for period in periods)
    return Reading(market, said, facts, price, tuple(offered(found)), duplicates, notes)


def interpret(opened: Opened, options: ReadOptions = DEFAULTS) -> Reading:
    """The market in files that are already open, so that other choices can be tried quickly."""
    if options.neighbours:
        region = Region.of(opened, options, interpret)
        return region.read(region.own)
    return asking_all(lambda tried: _interpret(opened, tried), checked(opened, options))


def read(files: Sequence[File], options: ReadOptions = DEFAULTS) -> Reading:
    """Raises a `Question` where the files can be read in several ways."""
    return interpret(open_files(with_named_files(files, options), options), options)


def _values(opened: Opened, column: str, options: ReadOptions) -> list[str]:
    checked(opened, options.model_copy(update={"where": options.where | {column: ""}}))
    others = {name: value for name, value in options.where.items() if words.key(name) != words.key(column)}
    values: set[str] = set()
    for table in opened.tables:
        if name := table.find(column):
            with about(table):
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
    opened = open_files(with_named_files(files, options), options)
    if options.neighbours:
        yield from Region.of(opened, options, interpret, column).each()
        return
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
