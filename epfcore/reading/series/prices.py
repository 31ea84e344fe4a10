"""Which column is the price."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.reading.options import Question, listed
from epfcore.reading.series.parts import Part
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.subjects import is_volume
from epfcore.reading.vocabulary.units import is_unit, price_unit, unit_in, whose_dollars, without_unit


@dataclass(frozen=True, eq=False)
class Candidate:
    part: Part
    column: str

    @property
    def values(self) -> pd.Series:
        return self.part.series.frame[self.column]

    @property
    def full_name(self) -> str:
        return f"{self.part.stem}: {self.column}"

    @property
    def heading(self) -> str:
        return f"{self.column} {self.part.table.units.get(self.column, '')}"

    @property
    def unit(self) -> str:
        """From the heading, a column of currencies, the title or the operator, whichever says most."""
        table = self.part.table
        beside = [cell for cell in table.constants.values() if not without_unit(cell)]
        stated = [unit for text in (self.heading, *beside, *table.title) if (unit := price_unit(text))]
        usual = table.operator.unit
        unit = next(
            (u for u in stated if "/" in u and u.startswith(stated[0])), stated[0] if stated else usual
        )
        return whose_dollars(unit if "/" in unit else unit + usual[3:], usual)

    @cached_property
    def never_price(self) -> bool:
        """A volume, by its heading, its title or the unit beside it; or a category."""
        table = self.part.table
        if self.column in self.part.category_of:
            return True
        if words.PRICE(self.column) or price_unit(self.heading) or self._usual:
            return False
        beside = [cell for cell in table.constants.values() if is_unit(cell)]
        return (
            table.subject == "volume"
            or is_volume(self.heading)
            or (bool(beside) and all(map(is_volume, beside)))
        )

    @property
    def _usual(self) -> bool:
        key = words.key(self.column)
        return key == "price" or re.fullmatch(self.part.table.operator.price or "price", key) is not None

    @cached_property
    def merit(self) -> int:
        """Above 0 for what is called a price, below for what is called something else."""
        name, table = self.column, self.part.table
        if self.never_price:
            return -1
        if self._usual:
            return 5
        money = bool(price_unit(self.heading))
        if words.NOT_THE_PRICE(name):
            return 0 if money or words.PRICE(name) else -1
        if words.PRICE(name) and (money or not words.QUANTITY(name)):
            return 4
        if not money and (words.QUANTITY(name) or unit_in(self.heading)):
            return 1 if "price" in words.fold(name) else -1
        titled = name == table.value and table.subject == "price"
        return 3 if money or titled else 2 if words.MARKET(name) else 0

    def agrees_with(self, other: Candidate) -> bool:
        """Equal wherever both have values, but for a few revisions."""
        both = self.values.dropna().align(other.values.dropna(), join="inner")
        return bool(np.isclose(*both).sum() >= 0.9 * len(both[0]))


def candidates(parts: Sequence[Part]) -> list[Candidate]:
    return [Candidate(part, name) for part in parts for name, n in part.series.frame.count().items() if n]


def offered(found: Sequence[Candidate]) -> list[str]:
    """The names of the columns that could be the price."""
    return [name for c, name in zip(found, display_names(found), strict=True) if not c.never_price]


def display_names(found: Sequence[Candidate]) -> list[str]:
    """Each column's name, with that of its file or sheet where another has the same."""
    keys = [words.key(candidate.column) for candidate in found]
    counts = Counter(keys)
    return [c.full_name if counts[key] > 1 else c.column for c, key in zip(found, keys, strict=True)]


def named(found: list[Candidate], name: str) -> list[Candidate]:
    wanted = words.key(name)
    for test in (
        lambda c: name in (c.column, c.full_name),
        lambda c: wanted in (words.key(c.column), words.key(c.full_name)),
        lambda c: wanted == words.key(without_unit(c.column)),
        lambda c: re.search(rf"(?<!\w){re.escape(words.fold(name))}(?!\w)", words.fold(c.column)),
    ):
        if matching := list(filter(test, found)):
            return [candidate for candidate in matching if not candidate.never_price] or matching
    return []


def _likeliest(found: list[Candidate]) -> list[Candidate]:
    """Each table's best columns, for the tables that have anything like a price."""
    tops: dict[Part, int] = {}
    for candidate in found:
        tops[candidate.part] = max(tops.get(candidate.part, -1), candidate.merit)
    least = min(max(tops.values()), 2)
    if least < 0:
        raise SpotlensError(
            f"{found[0].part.table.name} has no prices, only {listed(c.column for c in found)}. "
            "Add the file with the prices, or name their column with --price."
        )
    return [c for c in found if c.merit == tops[c.part] >= least]


def _same_in_other_money(found: list[Candidate]) -> bool:
    return len({words.key(without_unit(c.column)) for c in found}) == 1 and len(found) == len(
        {c.unit for c in found}
    )


def _continues(first: Candidate, other: Candidate) -> bool:
    """Another period of the same price, in a file with other headings."""
    a, b = first.part.series, other.part.series
    if (
        first.part is other.part
        or other.part.table.rival
        or (other.part.table.subject == "forecast") != (first.part.table.subject == "forecast")
        or first.part.table.sources == other.part.table.sources
    ):
        return False
    if a.step.intraday != b.step.intraday or not (a.step.intraday or a.step == b.step):
        return False
    days = [set(c.values.dropna().index.tz_localize(None).normalize().unique()) for c in (first, other)]
    apart = len(days[0] & days[1]) <= min(map(len, days)) / 2
    return apart or (a.step == b.step and a.frame.index.tz == b.frame.index.tz and first.agrees_with(other))


def _rank(candidate: Candidate) -> tuple[bool, bool, bool, bool, float]:
    """Among files that all have prices: not a forecast, not a fuel's, then by name, then the finest."""
    stem, step = candidate.part.stem, candidate.part.series.step
    other = words.NOT_THE_PRICE(stem) or (words.QUANTITY(stem) and not words.PRICE(stem))
    unnamed = candidate.merit < 2 and not words.PRICE(stem)
    return (
        candidate.part.table.subject == "forecast",
        (other and candidate.merit < 5) or (other and not step.intraday),
        unnamed,
        not step.intraday,
        max(step.days, 1),
    )


def choose_price(found: list[Candidate], name: str | None) -> list[Candidate]:
    """The price's column, followed by those that hold other periods of it."""
    names = dict(zip(found, display_names(found), strict=True))
    best = _likeliest(found) if name is None else named(found, name)
    if not best:
        raise Question(
            f"{found[0].part.table.name}: There are no numbers under '{name}'.", "price", offered(found)
        )
    top = min(map(_rank, best))
    first, *others = (candidate for candidate in best if _rank(candidate) == top)
    twins = [c for c in others if c.part is first.part]
    if all(c.values.equals(first.values) for c in twins) or _same_in_other_money([first, *twins]):
        others = [c for c in others if c.part is not first.part]
    sharing = Counter(candidate.part for candidate in best)
    periods = [c for c in best if sharing[c.part] == 1 and _continues(first, c)]
    if rivals := [c for c in others if c not in periods]:
        choices = [names[candidate] for candidate in (first, *rivals)]
        raise Question(f"{first.part.table.name}: Several columns could be the price.", "price", choices)
    return [first, *periods]
