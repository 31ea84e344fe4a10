"""The price and its drivers as one market."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from epfcore.market import PRICE, Market, known_ahead_by_name
from epfcore.market.vintages import by_name
from epfcore.reading.options import ReadOptions, listed
from epfcore.reading.series.blend import as_of, covering, onto
from epfcore.reading.series.conversions import differ, factor_for
from epfcore.reading.series.parts import Part, country_of
from epfcore.reading.series.prices import Candidate, candidates
from epfcore.reading.series.quotes import only_close, plain_name
from epfcore.reading.series.regular import Series
from epfcore.reading.tables.table import Table
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.places import COUNTRY_OF_ZONE
from epfcore.reading.vocabulary.units import label_of, unit_in, whose_dollars, without_unit

_NAMELESS = re.compile(r"|values?|price|time|column\d+|quantity|close|last|settle(ment)?(price)?")
_AHEAD_DAYS = 31
"""Drivers from other files reach at most so far past the last price, or 12 steps if that is farther."""


def driver_name(driver: Candidate, taken: bool = False) -> str:
    """A column whose heading says nothing, such as "Value", is named after its file or sheet."""
    part = driver.part
    nameless = _NAMELESS.fullmatch(words.key(without_unit(driver.column))) or (
        part.quoted and " " not in driver.column
    )
    if not (taken or part.table.rival or nameless):
        return driver.column
    stem = re.sub(r"([-_ \d]|\(\d+\))+$", "", part.stem)
    alone = part.series.frame.shape[1] == 1 and words.key(stem) not in (PRICE, "time", "")
    return (part.stem if part.table.rival else stem) if alone else f"{part.stem} {driver.column}"


def layout_of(table: Table) -> str:
    return "|".join(sorted(map(words.key, table.columns)))


def _choices(price: Candidate, parts: Sequence[Part], options: ReadOptions) -> dict[str, str]:
    """How the price's file was read, so that newer files like it can be read the same way."""
    made = {"price": price.column, "stamps": "end" if price.part.ends else options.stamps, "step": None}
    categories = {name: values for part in parts for name, values in part.categories.items()}
    choices = options.model_copy(update=made | {"categories": categories}).model_dump_json(
        exclude_defaults=True
    )
    return {"layout": layout_of(price.part.table), "choices": choices}


@dataclass
class Columns:
    """The market's name for each column of each file, with its label and unit."""

    roles: Mapping[str, bool]
    labels: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    as_of: dict[str, str] = field(default_factory=dict)
    category_of: dict[str, str] = field(default_factory=dict)
    by_key: dict[str, str] = field(default_factory=dict)

    def add(self, driver: Candidate, name: str, shared: bool) -> str:
        """A `shared` column continues one of the same name, if there is one."""
        part, known = driver.part, self.by_key.get(words.key(name))
        if shared and known:
            return known
        if known or name.lower() in (PRICE, "time"):
            name = driver_name(driver, taken=True)
        heading = part.table.operator.labels.get(words.key(name), name)
        while name in self.labels:
            name += "'"
        self.by_key.setdefault(words.key(name), name)
        if category := part.category_of.get(driver.column):
            self.category_of[name] = category
            self.labels[name] = label_of(category) + driver.column.removeprefix(category)
            return name
        self.labels[name] = plain_name(label_of(heading)) if part.quoted else label_of(heading)
        self.units[name] = whose_dollars(
            unit_in(heading) or unit_in(driver.heading), part.table.operator.unit
        )
        return name

    def is_ahead(self, name: str, category: str | None = None) -> bool:
        """A 0/1 driver has its category's role: a "planned outage" need not be known ahead."""
        source = category or self.category_of.get(name, name)
        usual = known_ahead_by_name(source) or bool(set(by_name([source])) - {PRICE})
        return self.roles.get(name, self.roles.get(source, usual))

    @property
    def categories(self) -> dict[str, tuple[str, ...]]:
        sources = self.category_of
        return {source: tuple(n for n in sources if sources[n] == source) for source in sources.values()}


def _name(price: Candidate, options: ReadOptions) -> str:
    table = price.part.table
    stems = [PurePath(file).stem for file in table.files]
    pieces = [re.split(r"(?<=[-_ ])", stem) for stem in stems]
    shared = [piece for piece in pieces[0] if all(piece in other for other in pieces)]
    stem = "".join(shared).strip("-_ ") or stems[0]
    chosen = [*options.where.values(), *([label_of(options.price)] if options.price else [])]
    chosen = [word for word in chosen if word.lower() != PRICE]
    return stem + (f" ({', '.join(chosen)})" if chosen else "")


def _latest(periods: Sequence[Candidate]) -> Candidate:
    """The last period that names its unit."""
    named = [price for price in periods if price.unit] or [periods[0]]
    return max(named, key=lambda price: (price.values.last_valid_index().date(), "/" in price.unit))


def _factor(price: Candidate, latest: Candidate, options: ReadOptions, notes: list[str]) -> float:
    if not differ(price.unit, latest.unit):
        return 1
    when = f"{latest.values.first_valid_index():%d %b %Y} ({latest.part.table.name})"
    change = f"The price changes from {price.unit} to {latest.unit} on {when}."
    return factor_for(price.unit, latest.unit, change, options, notes)


def _joined(periods: Sequence[Candidate], columns: Columns, options: ReadOptions, notes: list[str]) -> Series:
    """The price's files, in its latest unit and at the finest of their steps. The later file wins."""
    pieces = []
    for price in periods:
        drivers = [c for c in candidates([price.part]) if c.column != price.column]
        names = {price.column: PRICE} | {c.column: columns.add(c, c.column, shared=True) for c in drivers}
        frame = price.part.series.frame[[*names]].rename(columns=names)
        frame[PRICE] *= _factor(price, _latest(periods), options, notes)
        pieces.append(replace(price.part.series, frame=frame))
    if len(pieces) == 1:
        return pieces[0]
    finest = min(pieces, key=lambda piece: (piece.step.days, piece.frame.index.tz is None))
    index = covering(finest.frame.index, finest.step, pieces, back=True)
    frame = pd.DataFrame(index=index, columns=[PRICE, *columns.labels], dtype=float)
    for piece in pieces:
        frame.update(onto(piece, index, finest.step, piece.frame.columns))
    return Series(frame, finest.step)


def _blend_note(part: Part, series: Series, observed: bool) -> str:
    if part.series.step.days < series.step.days:
        return f"{part.table.name}: values every {part.series.step} are averaged to {series.step}."
    how = "carried forward from the end of" if observed else "repeated over"
    return f"{part.table.name}: each value is {how} its {part.series.step.noun}."


def _continues(old: pd.Series | None, values: pd.Series) -> bool:
    """Whether a column is more of one that the market has, such as tomorrow's load forecast."""
    return (
        old is not None
        and (old.notna() & values.notna() & ~np.isclose(old, values)).sum() <= values.count() / 2
    )


def _ahead(part: Part, columns: Columns) -> set[str]:
    drivers = candidates([part])
    return {c.column for c in drivers if columns.is_ahead(driver_name(c), part.category_of.get(c.column))}


def _with_drivers(series: Series, parts: Sequence[Part], columns: Columns, notes: list[str]) -> pd.DataFrame:
    step, ahead = series.step, {part: _ahead(part, columns) for part in parts}
    index = covering(series.frame.index, step, [part.series for part in parts if ahead[part]], back=False)
    index = index[: len(series.frame) + max(step.steps_in(_AHEAD_DAYS), 12)]
    joined = dict(series.frame.reindex(index).items())
    for part in parts:
        blended = onto(part.series, index, step, ahead[part]).dropna(axis=1, how="all")
        if blended.empty:
            notes.append(f"{part.table.name} is left out: it does not cover the prices' dates.")
            continue
        if lost := [name for name in part.series.frame if name not in blended]:
            notes.append(f"{part.table.name}: left out, with no values on the prices' dates: {listed(lost)}.")
        if part.series.step != step:
            notes.append(_blend_note(part, series, not blended.columns.isin(ahead[part]).all()))
        for column, values in blended.items():
            name = driver_name(driver := Candidate(part, column))
            name = columns.add(
                driver, name, _continues(joined.get(columns.by_key.get(words.key(name))), values)
            )
            joined[name] = values.fillna(joined[name]) if name in joined else values
            if part.series.step.days > step.days and column not in ahead[part]:
                columns.as_of[name] = as_of(driver.values, part.series.step, index)
                notes += [f"The last value of '{name}' is that of {columns.as_of[name]}."] * part.quoted
    return pd.DataFrame(joined)


def _country(price: Candidate, options: ReadOptions) -> str | None:
    country, by_zone = country_of(price.part.table, price.column), COUNTRY_OF_ZONE.get(options.timezone or "")
    return by_zone if not country or (by_zone or "").startswith(f"{country}-") else country


def assemble(
    periods: Sequence[Candidate], parts: Sequence[Part], options: ReadOptions, notes: list[str]
) -> Market:
    price, columns = periods[0], Columns(options.known_ahead)
    series = _joined(periods, columns, options, notes)
    drivers = [part for part in parts if all(part is not period.part for period in periods)]
    drivers = drivers if options.all_columns else [only_close(part, notes) for part in drivers]
    return Market(
        _with_drivers(series, drivers, columns, notes) if drivers else series.frame,
        series.step,
        _name(price, options),
        _latest(periods).unit,
        tuple(filter(columns.is_ahead, columns.labels)),
        {name: unit for name, unit in columns.units.items() if unit},
        columns.labels,
        _country(_latest(periods), options),
        source=_choices(price, parts, options),
        categories=columns.categories,
        as_of=columns.as_of,
    )
