"""Adding newer files to a market."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from epfcore.checks.prices import without_unpublished
from epfcore.errors import SpotlensError
from epfcore.market import PRICE, Market
from epfcore.market.step import FRIDAY
from epfcore.reading.files.opening import File
from epfcore.reading.neighbours.region import extend_all
from epfcore.reading.neighbours.splitting import with_named_files
from epfcore.reading.options import DEFAULTS, Question, ReadOptions, asking_all, listed
from epfcore.reading.series.assemble import driver_name, layout_of
from epfcore.reading.series.blend import as_of, covering, onto
from epfcore.reading.series.conversions import differ, factor_for
from epfcore.reading.series.parts import Part
from epfcore.reading.series.prices import Candidate, candidates, choose_price
from epfcore.reading.series.quotes import only_close
from epfcore.reading.series.selection import read_parts
from epfcore.reading.series.weekdays import on_all_days, on_weekdays
from epfcore.reading.tables.finding import Opened, open_files
from epfcore.reading.tidy.attribution import credited
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.units import unit_in


def _as_before(market: Market, opened: Opened, options: ReadOptions) -> ReadOptions:
    """Files laid out like the market's own are read with the choices that were made for those."""
    made = ReadOptions.model_validate_json(market.source.get("choices", "{}"))
    files = {file for table in opened.tables for file in table.files}
    alike = any(layout_of(table) == market.source.get("layout") for table in opened.tables)
    earlier = made.model_dump(exclude_defaults=True) if alike else {"categories": made.categories}
    clocks = {file: zone for file, zone in made.clocks.items() if file in files}
    given = options.model_dump(exclude_defaults=True)
    given |= {"vintaged": market.vintaged}
    given |= {"convert": made.convert | options.convert, "clocks": clocks | options.clocks}
    return ReadOptions.model_validate({"timezone": market.timezone} | earlier | given)


def _nearest_parts(market: Market, opened: Opened, options: ReadOptions, notes: list[str]) -> list[Part]:
    """An open order of day and month is settled by which reading follows the market's last price."""
    try:
        return read_parts(opened, options, notes)
    except Question as question:
        if question.option != "date_order":
            raise
        end = market.priced.index[-1].tz_localize(None)
        for order in question.choices:
            with suppress(SpotlensError):
                parts = read_parts(opened, question.answered(options, order), [])
                if abs(parts[0].series.frame.index[0].tz_localize(None) - end) < pd.Timedelta(days=12):
                    return parts
        raise


def _names(candidate: Candidate, close: Part) -> list[str]:
    """What the market may call a column. `close` is its table, cut down if that is one of quotes."""
    cut = [driver_name(Candidate(close, candidate.column))] if candidate.column in close.series.frame else []
    return [driver_name(candidate), *cut, candidate.column]


def _matched(market: Market, parts: list[Part], price: str | None) -> dict[Candidate, str]:
    """The market's column that each of the files' columns continues."""
    found, closes = candidates(parts), {part: only_close(part, []) for part in parts}
    drivers = {words.key(name): name for name in market.columns_of(market.drivers)}
    matched = {
        candidate: drivers[keys[0]]
        for candidate in found
        if (keys := [k for k in map(words.key, _names(candidate, closes[candidate.part])) if k in drivers])
    }
    fuels = {part for part in parts if closes[part].quoted and market.step.intraday}
    rest = [candidate for candidate in found if candidate not in matched and candidate.part not in fuels]
    least = 2 if matched else 0
    if any(candidate.merit >= least or candidate.column == price for candidate in rest):
        matched |= dict.fromkeys(choose_price(rest, price), PRICE)
    if not matched:
        raise SpotlensError(
            f"{found[0].part.table.name} has none of the market's columns. "
            f"Give files with any of: {listed(market.frame.columns)}."
        )
    return matched


def _converted(
    market: Market, new: Candidate, name: str, options: ReadOptions, notes: list[str]
) -> pd.Series:
    """A column in the market's unit, where both are known."""
    unit, usual = new.unit if name == PRICE else unit_in(new.heading), unit_in(market.unit_of(name))
    if not differ(unit, usual):
        return new.values
    what = "prices" if name == PRICE else f"'{new.column}'"
    change = f"{new.part.table.name} has {what} in {unit}, and the market's are in {usual}."
    return new.values * factor_for(unit, usual, change, options, notes)


def _notes(parts: list[Part], matched: dict[Candidate, str]) -> list[str]:
    said = [f"{part.table.name}: {note}" for part in parts for note in part.notes]
    said += [part.zone_note for part in parts if part.zone_note]
    used = {(candidate.part, candidate.column) for candidate in matched}
    if new := [c.column for c in candidates(parts) if (c.part, c.column) not in used]:
        said.append(f"Left out, as the market has no such driver: {listed(new)}.")
    return said


def _ahead(market: Market) -> set[str]:
    """The columns that are published before delivery."""
    return {PRICE, *market.columns_of(market.known_ahead), *market.late}


def _axis(market: Market, matched: dict[Candidate, str]) -> pd.DatetimeIndex:
    ahead = _ahead(market)
    reaching = [part.series for part in {c.part for c, name in matched.items() if name in ahead}]
    index = covering(market.index, market.step, reaching, back=False)
    if len(index) > 2 * len(market.index) + 100 * sum(len(series.frame) for series in reaching) + 100_000:
        raise SpotlensError(
            f"These files run to {index[-1]:%Y}, long after the market ends. Check their dates."
        )
    return index


def _extended(market: Market, opened: Opened, options: ReadOptions) -> tuple[Market, list[str]]:
    said = list(opened.notes)
    parts = _nearest_parts(market, opened, options, said)
    matched = _matched(market, parts, options.price)
    index, ahead, dates = _axis(market, matched), _ahead(market), dict(market.as_of)
    columns = dict(market.frame.reindex(index).items())
    for part in dict.fromkeys(candidate.part for candidate in matched):
        own = {
            name: _converted(market, c, name, options, said) for c, name in matched.items() if c.part is part
        }
        series = replace(part.series, frame=pd.DataFrame(own))
        for name, values in onto(series, index, market.step, ahead).items():
            columns[name] = values.fillna(columns[name])
            if name in dates and values.last_valid_index() == columns[name].last_valid_index():
                dates[name] = as_of(own[name], series.step, index) if series.step != market.step else ""
    frame = pd.DataFrame(columns)
    return replace(market, frame=frame.loc[: frame.last_valid_index()], as_of=dates), said + _notes(
        parts, matched
    )


def _appended(market: Market, opened: Opened, options: ReadOptions, notes: list[str]) -> Market:
    options = _as_before(market, opened, options)
    longer, said = asking_all(lambda tried: _extended(on_all_days(market), opened, tried), options)
    if market.step.weekdays:
        if weekend := int(longer.price[longer.index.weekday > FRIDAY].count()):
            said.append(f"The market has weekdays only, so prices at weekends are left out ({weekend:,}).")
        longer = on_weekdays(longer)
    notes += dict.fromkeys(said)
    longer = credited(longer, opened.credits)
    return without_unpublished(longer) if options.drop_unpublished else longer


def append(
    market: Market, files: Sequence[File], options: ReadOptions = DEFAULTS, notes: list[str] | None = None
) -> Market:
    """The market with newer prices or drivers, at its own step. Newer values win, for neighbours too.

    What was assumed or left out, such as a column that the market lacks, is added to `notes`.
    """
    opened, notes = open_files(with_named_files(files, options), options), [] if notes is None else notes
    if market.neighbours:
        return extend_all(market, opened, options, _appended, notes)
    if options.neighbours:
        raise SpotlensError("This market has no neighbours to bring up to date. Train a new run with them.")
    return _appended(market, opened, options, notes)
