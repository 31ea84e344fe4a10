"""Which columns give the time."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from epfcore.errors import SpotlensError
from epfcore.reading.options import listed
from epfcore.reading.tables.table import Table
from epfcore.reading.times.roles import counts_periods, find_roles
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import combined
from epfcore.reading.vocabulary.clocks import read_clock
from epfcore.reading.vocabulary.dates import split_stamp


@dataclass(frozen=True)
class TimeColumns:
    date: tuple[str, ...]
    """One column of dates or stamps, or those of the year, month and day."""
    clock: str | None = None
    within: str | None = None
    """Minutes, or the number of an interval within the hour."""
    flag: str | None = None
    offset: str | None = None
    local: TimeColumns | None = None
    """The same times on the market's clock, where these are in UTC."""
    spare: frozenset[str] = frozenset()
    """All columns about time, used or not."""

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.date, *filter(None, (self.clock, self.within, self.flag, self.offset)))

    @property
    def heading(self) -> str:
        return " ".join((*self.date, self.clock or ""))


def has_dates(table: Table) -> bool:
    roles = find_roles(table)
    dated = [name for name in roles["stamp"] + roles["date"] + roles["year"] if not words.PUBLISHED(name)]
    return bool(dated) or not (roles["clock"] or roles["period"])


def _count(table: Table, *names: str) -> int:
    return int(combined(table.columns[name] for name in names).max()) + 1


def _clock(table: Table, roles: dict[str, list[str]]) -> tuple[str | None, str | None]:
    """The column for the time of day, and the one for the part of the hour."""
    periods = roles["period"] or [
        name
        for name in table.samples
        if not (roles["clock"] or roles["stamp"] or words.PLACE(name) or words.PRICE(name))
        and name != table.value
        and counts_periods(table, name)
    ]
    counts = {name: _count(table, name) for name in roles["clock"] + periods if not words.PUBLISHED(name)}
    fine = [name for name in counts if counts[name] >= 0.85 * max(counts.values())]
    if not fine:
        return None, None
    clock = min(fine, key=lambda name: (not words.HOUR(name) and counts[name] < 13, words.END(name)))
    if counts[clock] > 27 or clock not in periods:
        return clock, None
    inner = [name for name in periods if name != clock and 1 < counts[name] < 14]
    return clock, next(iter(roles["minute"] + inner), None)


def is_utc(heading: str) -> bool:
    return re.search(r"(utc|gmt|zulu)(?! ?[-+] ?0?[1-9])", words.fold(heading)) is not None


def _has_offsets(table: Table, time: TimeColumns) -> bool:
    clock = read_clock(split_stamp(table.samples[time.date[0]][0])[1], False)
    return is_utc(time.heading) or bool(clock and not time.clock and not math.isnan(clock.offset))


def _candidates(table: Table, roles: dict[str, list[str]]) -> list[TimeColumns]:
    dates: list[tuple[str, ...]] = [(name,) for name in roles["date"]]
    if roles["day"] and not roles["year"]:
        dates += [(*date, roles["day"][0]) for date in dates if len(table.samples[date[0]][0]) < 8]
    if roles["year"]:
        dates.append((roles["year"][0], *roles["month"][:1], *roles["day"][: len(roles["month"][:1])]))
    clock, within = _clock(table, roles) if dates else (None, None)
    found = [TimeColumns((name,)) for name in roles["stamp"]]
    for date in dates:  # "Peak hour" beside one row a day is not its time
        timed = clock and _count(table, *date, clock) > 1.5 * _count(table, *date)
        found.append(TimeColumns(date, clock, within) if timed else TimeColumns(date))
    return [time for time in found if not words.PUBLISHED(time.date[0])] or found


def other_times(table: Table, doubted: TimeColumns) -> Iterator[TimeColumns]:
    """The times that a table has without one or another of the columns of a `doubted` one."""
    for name in doubted.names[::-1]:
        with suppress(SpotlensError):
            time = find_time(replace(table, columns={n: c for n, c in table.columns.items() if n != name}))
            if len(time.names) >= len(doubted.names) - bool(doubted.within) or not doubted.clock:
                yield from [time] * (not words.PUBLISHED(time.date[0]))


def find_time(table: Table, chosen: Sequence[str] = ()) -> TimeColumns:
    """The finest of a table's times; among equals, the one in UTC, and then the start rather than the end."""
    chosen = [*filter(None, map(table.find, chosen))]
    roles = find_roles(table, chosen)
    spare = frozenset(name for names in roles.values() for name in names)
    named = chosen or [name for name in roles["stamp"] if words.key(name) == table.operator.time]
    if named:
        roles = defaultdict(list, {role: [n for n in names if n in named] for role, names in roles.items()})
    if not (found := _candidates(table, roles)):
        raise SpotlensError(
            f"None of {listed(chosen or table.samples)} holds dates. "
            "Give a file with a column of times, such as 2024-03-15 18:00."
        )
    if len(found) > 1:
        counts = {time: _count(table, *time.names) for time in found}
        found = [time for time in found if counts[time] >= 0.9 * max(counts.values())]
    best = min(found, key=lambda time: (not _has_offsets(table, time), words.END(time.heading)))
    unlike = words.START if words.END(best.heading) else words.END
    twins = [time for time in found if not _has_offsets(table, time) and not unlike(time.heading)]
    return replace(
        best,
        flag=next(iter(roles["flag"]), None),
        offset=next(iter(roles["offset"]), None),
        local=next(iter(twins), None) if _has_offsets(table, best) else None,
        spare=spare | set(best.names),
    )
