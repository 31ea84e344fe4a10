"""Forecasts with a time of issue beside the time of delivery, as one column for each vintage."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epfcore.market.vintages import MOST_DAYS
from epfcore.reading.options import NO_ZONE, ReadOptions
from epfcore.reading.tables.table import Table
from epfcore.reading.times.axis import Axis, Placer
from epfcore.reading.times.columns import TimeColumns, is_utc
from epfcore.reading.times.stamps import Stamps, read_stamps
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import coded, kind

_BIDS_CLOSE = pd.Timedelta(hours=12)
_NAMELESS = ("value", "values", "forecast")


def _local(seconds: np.ndarray, zone: str | None) -> pd.DatetimeIndex:
    times = pd.to_datetime(seconds, unit="s")
    return times.tz_localize("UTC").tz_convert(zone).tz_localize(None) if zone else times


def _heading(table: Table, time: TimeColumns) -> str | None:
    spare = time.spare - {*time.names}
    names = [name for name, cells in table.samples.items() if name in spare and kind(cells[0]) == "time"]
    return min(filter(words.PUBLISHED, names), key=lambda name: not words.ISSUED(name), default=None)


def place_once(placer: Placer, stamps: Stamps, values: np.ndarray, rows: np.ndarray) -> Axis:
    """Where many issues repeat each time, it is placed once, lest the repeats pass for clock changes."""
    heading = _heading(placer.table, placer.time)
    if not heading or len(rows) < 1.5 * len(np.unique(stamps.wall)):
        return placer.place(stamps, values, rows)
    times = pd.DataFrame({"wall": stamps.wall, "offset": np.nan_to_num(stamps.offset), "again": stamps.again})
    issue = coded(placer.table.columns[heading])[0][rows]
    times["turn"] = times.assign(issue=issue).groupby([*times, "issue"]).cumcount()
    _, once, back = np.unique(times.groupby([*times]).ngroup(), return_index=True, return_inverse=True)
    axis = placer.place(stamps.take(once), values[once], rows[once])
    return replace(
        axis, instants=axis.instants[back], lengths=None if axis.lengths is None else axis.lengths[back]
    )


@dataclass(frozen=True, eq=False)
class Issues:
    """When each row was issued."""

    heading: str
    order: np.ndarray
    days: np.ndarray
    """On the morning how many days before its delivery a row was first at hand; 0 if too late to bid."""

    @classmethod
    def of(
        cls, table: Table, time: TimeColumns, rows: np.ndarray, axis: Axis, options: ReadOptions
    ) -> Issues | None:
        """`axis` has the delivery of `rows`. None unless most were issued before they were delivered."""
        if not (heading := _heading(table, time)):
            return None
        stamps = read_stamps(table, TimeColumns((heading,)), options).take(rows)
        zone = options.timezone if axis.zone and options.timezone not in (None, NO_ZONE) else axis.zone
        in_utc = is_utc(heading) or is_utc(time.heading) or axis.zone == "UTC"
        offset = np.where(np.isnan(stamps.offset) & in_utc, 0, stamps.offset)
        plain = np.isnan(offset) | (zone is None)
        issued = _local(stamps.wall, None).where(plain, _local(stamps.wall - offset, zone))
        delivery = _local(axis.instants, zone)
        if (issued < delivery).mean() < 0.5:
            return None
        days = (delivery.normalize() - (issued + _BIDS_CLOSE).normalize()).days.to_numpy(float)
        return cls(heading, np.nan_to_num(stamps.wall - np.nan_to_num(offset)), np.nan_to_num(days).clip(0))

    @property
    def late(self) -> bool:
        return bool(words.ISSUED(self.heading) and (self.days == 0).mean() > 0.9)

    def vintaged(
        self, values: pd.DataFrame, instants: np.ndarray, stem: str, options: ReadOptions
    ) -> dict[str, str]:
        """The columns that are forecasts made on several mornings, and the driver that each becomes."""
        names = {
            column: stem if words.key(column) in _NAMELESS else column
            for column in values
            if words.FORECAST(column) or words.NOT_THE_PRICE(column) or not words.PRICE(column)
        }
        if options.vintaged is not None:
            wanted = set(map(words.key, options.vintaged))
            return {column: name for column, name in names.items() if words.key(name) in wanted}
        mornings = pd.Series(self.days).where(self.days > 0).groupby(instants).nunique()
        return names if mornings.median() >= (1 if words.ISSUED(self.heading) else 2) else {}

    def spread(self, values: pd.DataFrame, instants: np.ndarray, names: dict[str, str]) -> pd.DataFrame:
        """A row for each time. Of the issues between two noons, the last counts."""
        order = np.argsort(self.order, kind="stable")
        values, instants, days = values.iloc[order], instants[order], self.days[order]
        found = values.drop(columns=list(names)).groupby(instants).last()
        for column, name in names.items():
            for day in np.unique(days[(days > 0) & (days <= MOST_DAYS)]).astype(int):
                found[f"{name}_d{day}"] = values[column][days == day].groupby(instants[days == day]).last()
        return found

    def note(self) -> str:
        late, early = int((self.days == 0).sum()), int((self.days > MOST_DAYS).sum())
        return (
            f"'{self.heading}' says when each row was issued. Each morning gets the last issue before noon."
            + f" Rows issued later than the morning before delivery are left out ({late:,})." * bool(late)
            + f" Rows issued over {MOST_DAYS} days ahead are left out ({early:,})." * bool(early)
        )
