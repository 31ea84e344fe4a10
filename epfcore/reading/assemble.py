"""Series: the price and its drivers as one market."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from epfcore.market import PRICE, Market, known_ahead_by_name
from epfcore.reading import words
from epfcore.reading.blend import covering, onto
from epfcore.reading.options import ReadOptions
from epfcore.reading.parts import Part, country_of
from epfcore.reading.places import COUNTRY_OF_ZONE
from epfcore.reading.prices import Candidate, candidates
from epfcore.reading.regular import Series
from epfcore.reading.table import Table
from epfcore.reading.units import label_of, unit_in, whose_dollars, without_unit

_NAMELESS = re.compile(r"|values?|price|time|column\d+|quantity|close|last")
_AHEAD_DAYS = 31
"""Drivers from other files reach at most so far past the last price, or 12 steps if that is farther."""


def driver_name(driver: Candidate, taken: bool = False) -> str:
    """A column whose heading says nothing, such as "Value", is named after its file or sheet."""
    part = driver.part
    if not (taken or part.table.rival or _NAMELESS.fullmatch(words.key(without_unit(driver.column)))):
        return driver.column
    stem = re.sub(r"[-_ \d]+$", "", part.stem)
    alone = part.series.frame.shape[1] == 1 and words.key(stem) not in (PRICE, "time", "")
    return (part.stem if part.table.rival else stem) if alone else f"{part.stem} {driver.column}"


def layout_of(table: Table) -> str:
    return "|".join(sorted(map(words.key, table.columns)))


def _choices(price: Candidate, options: ReadOptions) -> dict[str, str]:
    """How the price's file was read, so that newer files like it can be read the same way."""
    made = {"price": price.column, "stamps": "end" if price.part.ends else options.stamps, "step": None}
    choices = options.model_copy(update=made).model_dump_json(exclude_defaults=True)
    return {"layout": layout_of(price.part.table), "choices": choices}


@dataclass
class Columns:
    """The market's name for each column of each file, with its label and unit."""

    roles: Mapping[str, bool]
    labels: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    def add(self, driver: Candidate, name: str, shared: bool) -> str:
        """A `shared` column continues one of the same name, if there is one."""
        part, known = driver.part, [old for old in self.labels if words.key(old) == words.key(name)]
        if shared and known:
            return known[0]
        if known or name.lower() in (PRICE, "time"):
            name = driver_name(driver, taken=True)
        heading = part.table.operator.labels.get(words.key(name), name)
        while name in self.labels:
            name += "'"
        self.labels[name] = label_of(heading)
        unit = unit_in(heading) or unit_in(driver.heading)
        self.units[name] = whose_dollars(unit, part.table.operator.unit)
        return name

    def is_ahead(self, name: str) -> bool:
        return self.roles.get(name, known_ahead_by_name(name))


def _name(price: Candidate, options: ReadOptions) -> str:
    table = price.part.table
    stems = [PurePath(source.partition(", sheet ")[0]).stem for source in table.sources]
    pieces = [re.split(r"(?<=[-_ ])", stem) for stem in stems]
    shared = [piece for piece in pieces[0] if all(piece in other for other in pieces)]
    stem = "".join(shared).strip("-_ ") or stems[0]
    chosen = [*options.where.values(), *([label_of(options.price)] if options.price else [])]
    chosen = [word for word in chosen if word.lower() != PRICE]
    return stem + (f" ({', '.join(chosen)})" if chosen else "")


def _joined(periods: Sequence[Candidate], columns: Columns) -> Series:
    """The files that hold the price, at the finest of their steps. The later file wins."""
    pieces = []
    for price in periods:
        drivers = [c for c in candidates([price.part]) if c.column != price.column]
        names = {price.column: PRICE} | {c.column: columns.add(c, c.column, shared=True) for c in drivers}
        pieces.append(
            replace(price.part.series, frame=price.part.series.frame[[*names]].rename(columns=names))
        )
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


def _continues(frame: pd.DataFrame, name: str, values: pd.Series) -> bool:
    """Whether a column is more of one that the market has, such as tomorrow's load forecast."""
    old = next((frame[c] for c in frame if words.key(c) == words.key(name) and c != PRICE), None)
    return (
        old is not None
        and (old.notna() & values.notna() & ~np.isclose(old, values)).sum() <= values.count() / 2
    )


def _with_drivers(series: Series, parts: Sequence[Part], columns: Columns, notes: list[str]) -> pd.DataFrame:
    step, frame = series.step, series.frame
    ahead = {
        part: [c.column for c in candidates([part]) if columns.is_ahead(driver_name(c))] for part in parts
    }
    index = covering(frame.index, step, [part.series for part in parts if ahead[part]], back=False)
    frame = frame.reindex(index[: len(frame) + max(step.steps_in(_AHEAD_DAYS), 12)])
    for part in parts:
        blended = onto(part.series, frame.index, step, ahead[part]).dropna(axis=1, how="all")
        if blended.empty:
            notes.append(f"{part.table.name} is left out: it does not cover the prices' dates.")
        elif part.series.step != step:
            notes.append(_blend_note(part, series, not blended.columns.isin(ahead[part]).all()))
        for column, values in blended.items():
            name = driver_name(driver := Candidate(part, column))
            name = columns.add(driver, name, _continues(frame, name, values))
            frame = frame.assign(**{name: values.fillna(frame[name]) if name in frame else values})
    return frame


def assemble(
    periods: Sequence[Candidate], parts: Sequence[Part], options: ReadOptions, notes: list[str]
) -> Market:
    price, columns = periods[0], Columns(options.known_ahead)
    series = _joined(periods, columns)
    drivers = [part for part in parts if all(part is not period.part for period in periods)]
    frame = _with_drivers(series, drivers, columns, notes) if drivers else series.frame
    country = country_of(price.part.table, price.column)
    if not country or COUNTRY_OF_ZONE.get(options.timezone or "", "").startswith(f"{country}-"):
        country = COUNTRY_OF_ZONE.get(options.timezone or "")
    return Market(
        frame,
        series.step,
        _name(price, options),
        price.unit,
        tuple(filter(columns.is_ahead, columns.labels)),
        {name: unit for name, unit in columns.units.items() if unit},
        columns.labels,
        country,
        source=_choices(price, options),
    )
