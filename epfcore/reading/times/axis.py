"""The instant of each row."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.reading.options import NO_ZONE, Question, ReadOptions
from epfcore.reading.tables.table import Table
from epfcore.reading.times.clock_changes import LocalTimes, usual_gap
from epfcore.reading.times.columns import TimeColumns
from epfcore.reading.times.stamps import Stamps, read_stamps
from epfcore.reading.times.zones import CENTRAL_EUROPE, offsets_at, zone_in, zone_label, zone_of_offsets
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.dates import DAY, HOUR
from epfcore.reading.vocabulary.places import CHANGING_ZONES, ZONE_OF_COUNTRY


@dataclass(frozen=True, eq=False)
class Axis:
    instants: np.ndarray
    """Seconds since 1970, in UTC if there is a zone. NaN for a row that has no place."""
    zone: str | None = None
    ends: bool = False
    lengths: np.ndarray | None = None
    note: str = ""


@dataclass(frozen=True, eq=False)
class Placer:
    """Decides on the zone and on start or end stamps, adding to `notes` what it had to assume."""

    table: Table
    time: TimeColumns
    options: ReadOptions
    country: str | None
    notes: list[str]

    @property
    def chosen(self) -> str | None:
        return None if self.options.timezone == NO_ZONE else self.options.timezone

    @property
    def clock(self) -> str | None:
        own = (self.options.clocks.get(file) for file in self.table.files)
        return next(filter(None, own), self.options.clock)

    def stated(self) -> str | None:
        """The zone in the time's heading, or in a title about times other than that of the export."""
        about = r"\b(times?|hours|zone|timezone|zeit\w*)\b|^\W*\w{3,4}\W*$|^\w+/\w+$"
        titles = [c for c in self.table.title if re.search(about, c, re.I) and not re.search(r"\d:\d\d:", c)]
        texts = [self.time.heading, *(title for title in titles if not words.PUBLISHED(title))]
        zone = next(filter(None, map(zone_in, texts)), None)
        usual = self.table.operator.zone
        return usual if zone == CENTRAL_EUROPE and usual and self._alike(zone, usual) else zone

    @staticmethod
    def _alike(zone: str, other: str) -> bool:
        seasons = np.array([1.705e9, 1.72e9])
        return bool((offsets_at(seasons, zone) == offsets_at(seasons, other)).all())

    def ends(self, stamps: Stamps, gap: float) -> bool:
        if stamps.length is not None or stamps.ranged:
            return False
        if self.options.stamps:
            return self.options.stamps == "end"
        heading, wall = self.time.clock or self.time.heading, stamps.wall
        if words.START(heading) or words.END(heading):
            return not words.START(heading)
        if (
            gap <= self.table.operator.ends_up_to * 60
            or (stamps.clock == DAY).sum() > (stamps.clock == 0).sum()
        ):
            return True
        shifted = wall.min() % DAY == gap and wall.max() % DAY == 0
        if shifted and np.isnan(stamps.offset).all() and self.stated() != "UTC":
            self.notes.append("Times run from one step past midnight to midnight: read as interval ends.")
            return True
        return False

    def _by_clock_changes(self, local: LocalTimes, least: float) -> str | None:
        """The zone whose clock changes a file shows."""
        if not local.flaws(None):
            return None
        likely = [ZONE_OF_COUNTRY[self.country]] if self.country in ZONE_OF_COUNTRY else []
        evidence = {zone: local.evidence(zone) for zone in [*likely, *CHANGING_ZONES]}
        best = [zone for zone, amount in evidence.items() if least <= amount == max(evidence.values())]
        if not best:
            return None
        half_hours = local.stamps.length is not None and local.stamps.length[0] == HOUR / 2
        if best[0] in likely or len(best) == 1 or CENTRAL_EUROPE in best:
            zone = "Europe/London" if half_hours and "Europe/London" in best and not likely else best[0]
            self.notes.append(f"No time zone is named. The clock changes fit {zone_label(zone)}; check that.")
            return zone
        if self.options.timezone == NO_ZONE or (local.stamps.length is None and evidence[best[0]] <= 1):
            return None
        raise Question("The clocks change, but several time zones change on those days.", "timezone", best)

    def _likelier(self, zone: str, local: LocalTimes) -> str:
        """The user's zone, or another of the operator's, if the file is on that clock and not on `zone`."""
        others = self.table.operator.other_zones
        if self.chosen in others:
            return str(self.chosen)
        rivals = [self.chosen] if self.chosen else others
        if not rivals or self.chosen == zone:
            return zone
        best = max(rivals, key=local.evidence)
        if local.evidence(best) < max(local.evidence(zone), 0) + 1:
            return zone
        self.notes.append(f"The clock changes fit {zone_label(best)} and not {zone_label(zone)}; check that.")
        return best

    def _say_assumed(self, zone: str) -> None:
        """An operator's usual clock is only an assumption, which matters where another is in question."""
        operator = self.table.operator
        if self.chosen and not self._alike(zone, self.chosen):
            self.notes.append(
                f"The times are taken to be on {operator.name}'s clock, {zone_label(zone)}, and converted to "
                f"{zone_label(self.chosen)}. If they are on another, set the file's clock (--clock)."
            )
        elif operator.other_zones and not self.chosen:
            self.notes.append(
                f"{operator.name} has several time zones. Check that this is {zone_label(zone)}."
            )

    def _clock_zone(self, local: LocalTimes) -> str | None:
        """The zone of times that have no offsets."""
        if self.clock:
            return self.clock
        zone = self.stated() or self.table.operator.zone
        if zone is None:
            return self.chosen or self._by_clock_changes(local, 0.5)
        if zone.startswith("Etc/"):  # "EST" is often said of a clock that does change
            winter = np.array([1.705e9])
            twins = [z for z in CHANGING_ZONES if offsets_at(winter, z) == offsets_at(winter, zone)]
            if twin := next((twin for twin in twins if local.evidence(twin) >= 1), None):
                return twin
        if (likelier := self._likelier(zone, local)) != zone:
            return likelier
        if not self.chosen and local.evidence(zone) <= -2:
            self.notes.append("Every day has 24 hours, even when the clocks change, so no time zone is set.")
            return None
        if not self.stated():
            self._say_assumed(zone)
        return zone

    def _borrowed(self, local: LocalTimes) -> str:
        """What to say of plain times that have only the market's zone to go by."""
        if not self.chosen or self.clock or self.stated() or self.table.operator.zone:
            return ""
        doubt = " Its clock never changes, as in UTC." * (local.evidence(self.chosen) <= -1)
        return (
            f"{self.table.name} names no time zone; it is taken to be {zone_label(self.chosen)}.{doubt} "
            f"If that is wrong, set its clock (--clock '{self.table.files[0]}=UTC')."
        )

    def _by_offsets(self, local: LocalTimes) -> tuple[np.ndarray, str]:
        stamps = local.stamps
        instants, given = stamps.wall - stamps.offset, ~np.isnan(stamps.offset)
        hints = (self.table.zone, self.table.operator.zone, ZONE_OF_COUNTRY.get(self.country or ""))
        named = [zone for zone in (self.clock, *hints) if zone]
        if not (stamps.offset[given] != 0).any() and given.all():
            named = []
        zone = zone_of_offsets(instants[given], stamps.offset[given], named, given.mean() < 0.99)
        odd = given & (offsets_at(np.where(given, instants, 0), zone) != stamps.offset)
        if zone == CENTRAL_EUROPE and not (named or self.chosen or np.ptp(stamps.offset[given])):
            self.notes.append("The offsets fit Central European time, so the clocks are taken to change.")
        if given.all() and not odd.any():
            return instants, zone
        by_clock = local.instants(zone)
        kept, mended = np.where(given, instants, by_clock), np.where(given & ~odd, instants, by_clock)
        if odd.mean() < 0.02 and pd.Series(mended).nunique() > pd.Series(kept).nunique():
            self.notes.append(f"{odd.sum():,} rows have a wrong UTC offset; their clock times were used.")
            return mended, zone
        return kept, zone

    def _market_zone(self, zone: str | None, instants: np.ndarray, rows: np.ndarray) -> str | None:
        """A file in UTC may say elsewhere which clock its market keeps."""
        if self.chosen or zone != "UTC":
            return self.chosen or zone
        if self.time.local and not self.table.operator.zone:
            beside = read_stamps(self.table, self.time.local, self.options).take(rows)
            offsets = beside.wall - instants
            sound = (abs(offsets) <= 14 * HOUR) & (offsets % 900 == 0)
            if sound.mean() > 0.9:
                hints = filter(
                    None, [zone_in(self.time.local.heading), ZONE_OF_COUNTRY.get(self.country or "")]
                )
                return zone_of_offsets(instants[sound], offsets[sound], hints, False)
        return self.table.operator.zone or zone

    def place(self, stamps: Stamps, values: np.ndarray, rows: np.ndarray) -> Axis:
        """`stamps` and `values` are those of the table's `rows`."""
        gap = usual_gap(stamps.wall)
        if stamps.length is None and (gap >= 23 * HOUR or not stamps.clock.any()):
            # Local midnight in Europe is late on the day before in UTC.
            early = (stamps.offset == 0) & np.isin(stamps.clock, (22 * HOUR, 23 * HOUR))
            return Axis(stamps.day + DAY * early)
        local = LocalTimes(stamps, values, self.ends(stamps, gap))
        zone: str | None
        note = ""
        if np.isnan(stamps.offset).all():
            zone, note = self._clock_zone(local), self._borrowed(local)
            instants = local.instants(zone)
        elif np.ptp(stamps.offset) == 0 and (zone := self._mislabelled(local)):
            instants = local.instants(zone)
        else:
            instants, zone = self._by_offsets(local)
        if np.isnan(instants).all():
            raise SpotlensError("None of its times exists on that clock. Check the time zone.")
        return Axis(instants, self._market_zone(zone, instants, rows), local.ends, stamps.length, note)

    def _mislabelled(self, local: LocalTimes) -> str | None:
        """Local times that all carry one offset, such as a "Z", give themselves away by repeating an hour."""
        if self.clock or not pd.Series(local.stamps.wall).duplicated().any():
            return self.clock
        if self.chosen:
            return self.chosen if local.evidence(self.chosen) >= 2 else None
        return self._by_clock_changes(local, 2)
