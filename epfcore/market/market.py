"""A price series with its drivers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.market.step import Step
from epfcore.market.vintages import by_name, without_day

PRICE = "price"
Fill = Literal["linear", "shape", "carry"]
_MOST_NAMED = 40


def known_ahead_by_name(column: str) -> bool:
    """The default role of a driver: forecasts and plans are known ahead. A plant is not a plan."""
    return re.search(r"forecast|plan(?!t)", column, re.IGNORECASE) is not None


@dataclass(frozen=True, eq=False)
class Market:
    """Prices and drivers as read: nothing in `frame` is filled.

    `frame` has the float column "price" and one for each driver, on a gapless axis of interval starts.
    The axis carries the time zone where that is known and the step is under a day, and is naive otherwise.
    Rows after the last price hold tomorrow's drivers.
    """

    frame: pd.DataFrame
    step: Step
    name: str = "Market"
    unit: str = ""
    known_ahead: tuple[str, ...] = ()
    """Drivers that are published before the interval they describe. The others are observed."""
    units: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    """Readable names for drivers whose column is a code."""
    country: str | None = None
    """Whose holidays apply, such as "DE" or "AU-QLD"."""
    fill: Fill = "linear"
    """How short gaps in a model's inputs are bridged."""
    source: Mapping[str, str] = field(default_factory=dict)
    """Where it came from: "attribution" and, for a download, "service" and "zone"."""
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each text column of the files, its 0/1 drivers: one for each value but the usual one."""
    as_of: Mapping[str, str] = field(default_factory=dict)
    """For a driver that is carried forward, such as a fuel's close, the time of its last value, in words."""
    late: tuple[str, ...] = ()
    """Drivers published the day before, but after the auction. Only their past is known, as if observed."""
    vintaged: tuple[str, ...] = ()
    """Names whose columns `<name>_d1`, `<name>_d2`... are one driver, as it stood so many mornings before.

    The freshest of those columns stands for the driver, in `drivers` and wherever else one is named.
    """
    neighbours: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each other zone, its own name for each column ("price" among them) and the driver that holds it."""
    neighbour_clocks: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    """Each neighbour's time zone ("" if unknown) and minutes per step, which say when a value is known."""

    def __post_init__(self) -> None:
        if PRICE not in self.frame or not self.frame[PRICE].notna().any():
            raise SpotlensError("The data holds no prices. Choose the column that has them.")
        self._require((*self.known_ahead, *self.late, *self.zone_of))
        if cleared := [
            column for column in self.neighbour_prices if column in (*self.known_ahead, *self.late)
        ]:
            raise SpotlensError(
                f"{self.label(cleared[0])} cannot be known ahead: it is cleared in the same auction as the "
                "price that is forecast. Leave it observed."
            )

    def _require(self, names: Iterable[str]) -> None:
        for name in names:
            if name == PRICE or name not in self.frame:
                some = ", ".join(self.drivers[:_MOST_NAMED]) + ", …" * (len(self.drivers) > _MOST_NAMED)
                choice = f"Choose from: {some}." if some else "The data has none."
                raise SpotlensError(f"There is no driver '{name}'. {choice}")

    def _named(self, names: Iterable[str]) -> set[str]:
        """The drivers that names stand for. A category stands for all of its 0/1 drivers."""
        drivers = [self.driver(each) for name in names for each in self.categories.get(name, [name])]
        self._require(drivers)
        return set(drivers)

    @property
    def index(self) -> pd.DatetimeIndex:
        return self.frame.index

    @property
    def price(self) -> pd.Series:
        return self.frame[PRICE]

    @property
    def drivers(self) -> tuple[str, ...]:
        older = {column for days in self.vintages.values() for column in [*days.values()][1:]}
        return tuple(column for column in self.frame.columns if column != PRICE and column not in older)

    @cached_property
    def vintages(self) -> dict[str, dict[int, str]]:
        """For each driver that has vintages, their columns by days before delivery, freshest first."""
        found = by_name(self.frame.columns) if self.vintaged else {}
        return {found[name][min(found[name])]: found[name] for name in self.vintaged if name in found}

    def driver(self, name: str) -> str:
        """The driver that a name stands for: itself, or the freshest of the vintages it names or is among."""
        for driver, days in self.vintages.items():
            if name in days.values() or (name == without_day(driver) and name not in self.frame):
                return driver
        return name

    def freshest(self, driver: str, days_before: int = 1) -> pd.Series:
        """A driver as it stood so many mornings before delivery: older vintages fill the gaps."""
        if driver not in self.vintages:
            return self.frame[driver]
        values = pd.Series(float("nan"), self.index, name=driver)
        for day, column in self.vintages[driver].items():
            values = values.fillna(self.frame[column]) if day >= days_before else values
        return values

    def columns_of(self, drivers: Iterable[str]) -> list[str]:
        """The columns of some drivers, with every vintage."""
        return [column for name in drivers for column in self.vintages.get(name, {1: name}).values()]

    @cached_property
    def zone_of(self) -> dict[str, str]:
        """The zone of each driver that is a neighbour's."""
        return {column: zone for zone, columns in self.neighbours.items() for column in columns.values()}

    @property
    def own_drivers(self) -> tuple[str, ...]:
        return tuple(column for column in self.drivers if column not in self.zone_of)

    @property
    def neighbour_prices(self) -> tuple[str, ...]:
        return tuple(columns[PRICE] for columns in self.neighbours.values() if PRICE in columns)

    @property
    def observed(self) -> tuple[str, ...]:
        ahead = set(self.known_ahead)
        return tuple(column for column in self.drivers if column not in ahead)

    def role(self, driver: str) -> str:
        """When a driver becomes known, in words."""
        if driver in self.late:
            return "Published after the auction"
        return "Known ahead" if driver in self.known_ahead else "Observed"

    @property
    def timezone(self) -> str | None:
        return None if self.index.tz is None else str(self.index.tz)

    @property
    def priced(self) -> pd.DataFrame:
        """The rows from the first price to the last."""
        return self.frame.loc[self.price.first_valid_index() : self.price.last_valid_index()]

    def label(self, column: str) -> str:
        """A column's name for people; no two columns share one."""
        label = self._readable(column)
        rivals = self._label_counts[label] - (column in self.frame)
        return f"{label} ({column})" if rivals > 0 and column != PRICE else label

    @cached_property
    def _label_counts(self) -> Counter[str]:
        return Counter(map(self._readable, self.frame.columns))

    def _readable(self, column: str) -> str:
        words = self.labels.get(column) or column.replace("_", " ").strip()
        words = without_day(words) if column in self.vintages else words
        return words[:1].upper() + words[1:]

    def unit_of(self, column: str) -> str:
        return self.unit if column == PRICE else self.units.get(column, "")

    def last_known(self, column: str) -> str:
        """When a column's last value is from, in words. Carrying a value forward makes it no newer."""
        last = self.frame[column].last_valid_index()
        return "" if last is None else self.as_of.get(column) or self.step.format(last)

    def _twins(self, drivers: set[str]) -> set[str]:
        return {columns[name] for columns in self.neighbours.values() for name in drivers & columns.keys()}

    def with_roles(
        self, known_ahead: Iterable[str] = (), observed: Iterable[str] = (), late: Iterable[str] = ()
    ) -> Market:
        """The same market with some drivers' roles changed. Neighbours' drivers of the same name follow."""
        ahead, past, after = self._named(known_ahead), self._named(observed), self._named(late)
        if both := ahead & past:
            raise SpotlensError(f"'{min(both)}' cannot be both known ahead and observed. Choose one.")
        if both := after & (ahead | past):
            raise SpotlensError(f"'{min(both)}' cannot be both late and of another role. Choose one.")
        if dated := after & set(self.vintages):
            raise SpotlensError(
                f"'{without_day(min(dated))}' has vintages, which say when it was known. Leave it unmarked."
            )
        named = ahead | past | after
        ahead, past, after = (drivers | (self._twins(drivers) - named) for drivers in (ahead, past, after))
        chosen = (set(self.known_ahead) | ahead) - past - after
        marked = (set(self.late) | after) - past - ahead
        return replace(
            self,
            known_ahead=tuple(name for name in self.drivers if name in chosen),
            late=tuple(name for name in self.drivers if name in marked),
        )

    def after_auction(self) -> Market:
        """The market as it is known once the late drivers are out."""
        return self.with_roles(known_ahead=self.late)

    def with_vintages(self) -> Market:
        """The market with any further columns named `<name>_dN` joined into drivers that are known ahead."""
        names = [name for name in by_name(self.frame.columns) if name.lower() != PRICE]
        new = [name for name in names if name not in self.vintaged]
        if not new or self.step.days > 1:
            return self
        joined = replace(self, vintaged=(*self.vintaged, *new))
        return joined.with_roles(driver for driver in joined.vintages if without_day(driver) in new)

    def without(self, drivers: Iterable[str]) -> Market:
        dropped = self._named(drivers)
        kept = tuple(name for name in self.known_ahead if name not in dropped)
        categories = {
            name: left
            for name, columns in self.categories.items()
            if (left := tuple(column for column in columns if column not in dropped))
        }
        frame = self.frame.drop(columns=self.columns_of(dropped))
        late = tuple(name for name in self.late if name not in dropped)
        vintaged = tuple(without_day(name) for name in self.vintages if name not in dropped)
        neighbours = {
            zone: rest
            for zone, columns in self.neighbours.items()
            if (rest := {name: column for name, column in columns.items() if column not in dropped})
        }
        return replace(
            self,
            frame=frame,
            known_ahead=kept,
            categories=categories,
            late=late,
            vintaged=vintaged,
            neighbours=neighbours,
            neighbour_clocks={z: clock for z, clock in self.neighbour_clocks.items() if z in neighbours},
        )

    @cached_property
    def alone(self) -> Market:
        """Without its neighbours."""
        return self.without(self.zone_of) if self.neighbours else self

    def locate(self, time: str | pd.Timestamp) -> pd.Timestamp:
        """A time on this market's clock. Without an offset, a repeated hour means its first pass."""
        try:
            stamp = pd.Timestamp(time)
        except ValueError:
            stamp = pd.NaT
        if pd.isna(stamp):
            raise SpotlensError(f"'{time}' is not a time. Write it like 2024-03-15 18:00.")
        if self.index.tz is None:
            return stamp.tz_localize(None)
        if stamp.tz is None:
            return stamp.tz_localize(self.index.tz, ambiguous=True, nonexistent="shift_forward")
        return stamp.tz_convert(self.index.tz)
