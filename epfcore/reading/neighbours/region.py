"""Reading a market together with its neighbours, and bringing them all up to date."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from epfcore.errors import SpotlensError
from epfcore.market import Market
from epfcore.reading.neighbours.by_column import adopted, zones_in_columns
from epfcore.reading.neighbours.by_file import zone_key
from epfcore.reading.neighbours.joining import neighbours_note, with_neighbours, zone_market
from epfcore.reading.neighbours.splitting import Split, Wish, zone_column
from epfcore.reading.options import Question, ReadOptions, listed
from epfcore.reading.tables.finding import Opened

if TYPE_CHECKING:
    from epfcore.reading.reader import Reading

Interpret = Callable[[Opened, ReadOptions], "Reading"]
Extend = Callable[[Market, Opened, ReadOptions, list[str]], Market]
OWN_ZONE, ZONE_COLUMN, ZONE_FILES = "own_zone", "zone_column", "zone_files"
"""Keys in `Market.source`, by which newer files are shared out as the first were."""
EACH = "Each zone has neighbours. Their prices are used only once they are past."
NONE_FOUND = (
    "The files hold no other zone to take as a neighbour. Give a file with a row for each time and zone, "
    "or name each zone's file, as in --neighbours BE=belgium.csv."
)


@dataclass
class Region:
    """Files that hold several zones. Each zone is read once, however many markets it is a neighbour of."""

    split: Split
    options: ReadOptions
    interpret: Interpret
    _read: dict[str, Market] = field(default_factory=dict)

    @classmethod
    def of(cls, opened: Opened, options: ReadOptions, interpret: Interpret, column: str = "") -> Region:
        return cls(Split.of(opened, options, column or zone_column(options)), options, interpret)

    @property
    def own(self) -> str:
        """The zone that `where` chooses, or else that of the first file."""
        if (asked := self.options.where.get(self.split.column)) is None:
            return self.split.first
        if zone := self.split.find(asked):
            return zone
        if not self.split.zones:
            raise SpotlensError(NONE_FOUND)
        fault = f"No row or file has '{asked}' as its '{self.split.column}'."
        raise Question(fault, "where", self.split.zones, self.split.column)

    def _on_its_clock(self, zone: str) -> Market:
        """Its own time zone, where its files name one, says when its day begins."""
        opened, options = self.split.part(zone, self.options)
        if options.price and not any(table.find(options.price) for table in opened.tables):
            options = options.model_copy(update={"price": None})
        if options.timezone:
            with suppress(SpotlensError):
                market = self.interpret(opened, options.model_copy(update={"timezone": None})).market
                if market.timezone not in (None, "UTC") and market.step.intraday:
                    return market
        return self.interpret(opened, options).market

    def _neighbour(self, zone: str) -> Market:
        if zone not in self._read:
            self._read[zone] = self._on_its_clock(zone)
        return self._read[zone]

    def _wanted(self, own: str, offered: list[str]) -> list[str]:
        wish, spelt = Wish.of(self.options), {zone_key(zone): zone for zone in [*offered, own]}
        if not offered:
            raise SpotlensError(NONE_FOUND)
        if unknown := [zone for zone in wish.zones if zone_key(zone) not in spelt]:
            choice = listed(offered, 60)
            raise SpotlensError(f"There is no neighbour {listed(unknown)}. Choose from: {choice}.")
        chosen = {spelt[zone_key(zone)] for zone in wish.zones} | self.split.named(wish)
        return [zone for zone in offered if wish.everything or zone in chosen]

    def _from_columns(self, market: Market, own: str) -> Market:
        beside = zones_in_columns(market, Wish.of(self.options).zones)
        wanted = self._wanted(own, list(beside))
        unwanted = [column for zone in beside if zone not in wanted for column in beside[zone].values()]
        return adopted(market.without(unwanted), {zone: beside[zone] for zone in wanted})

    def _joined(self, market: Market, zones: list[str]) -> tuple[Market, list[str]]:
        """Of "all" the neighbours, one that cannot be read is left out with a note."""
        faults: dict[str, str] = {}
        for zone in zones:
            try:
                market = with_neighbours(market, {zone: self._neighbour(zone)})
            except SpotlensError as error:
                if not Wish.of(self.options).everything or len(faults) + 1 == len(zones):
                    raise SpotlensError(f"The neighbour {zone} cannot be read. {error}") from None
                faults[zone] = str(error)
        return market, [f"Left out of the neighbours: {listed(faults)}. {faults[z]}" for z in [*faults][:1]]

    def offered(self, market: Market | None) -> list[str]:
        """The zones that could be neighbours of what the files give without any."""
        others = [zone for zone in self.split.zones if zone != self.own]
        return others or ([] if market is None or market.neighbours else list(zones_in_columns(market)))

    def read(self, own: str, naming: bool = True) -> Reading:
        found = self.interpret(*self.split.part(own, self.options, own=True))
        if others := [zone for zone in self.split.zones if zone != own]:
            market, said = self._joined(found.market, self._wanted(own, others))
        else:
            market, said = self._from_columns(found.market, own), []
        files = [f"{zone}={file}" for file, zone in self.split.files.items() if zone not in ("", own)]
        sharing = {OWN_ZONE: own, ZONE_COLUMN: self.split.column, ZONE_FILES: "\n".join(files)}
        market = replace(market, source={**market.source, **sharing})
        notes = [*found.notes, *(neighbours_note(market) if naming else [EACH]), *said]
        return replace(found, market=market, notes=notes, assumed=[*found.assumed, *said])

    def each(self) -> Iterator[tuple[str, Reading | SpotlensError]]:
        """Every zone, with its neighbours."""
        if len(self.split.zones) < 2:
            raise SpotlensError(NONE_FOUND)
        for zone in self.split.zones:
            try:
                yield zone, self.read(zone, naming=False)
            except Question:
                raise
            except SpotlensError as error:
                yield zone, error


def extend_all(
    market: Market, opened: Opened, options: ReadOptions, extend: Extend, notes: list[str]
) -> Market:
    """The market and its neighbours with what newer files hold of each. A neighbour's fault costs a note."""
    column = zone_column(options) or market.source.get(ZONE_COLUMN, "")
    own = options.where.get(column) or market.source.get(OWN_ZONE, "")
    entries = (*market.source.get(ZONE_FILES, "").splitlines(), *options.neighbours)
    split = Split.of(
        opened,
        options.model_copy(update={"neighbours": entries}),
        column,
        [own, *market.neighbours],
        guess=False,
    )
    theirs = {zone: name for zone in market.neighbours if (name := split.find(zone))}
    ours, chosen = split.part(split.find(own) or "", options, own=True)
    side_by_side = any(table.find(name) for table in opened.tables for name in market.neighbour_prices)
    if side_by_side:
        return extend(market, opened, options, notes)
    if not (theirs or ours.tables):
        raise SpotlensError(
            f"These files hold only {listed(split.zones)}. Give those of the market or of a neighbour: "
            f"{listed(market.neighbours, 60)}."
        )
    newer, others = extend(market, ours, chosen, notes) if ours.tables else market, {}
    for zone, name in theirs.items():
        try:
            others[zone] = extend(zone_market(market, zone), *split.part(name, options), [])
        except SpotlensError as error:
            if not ours.tables:
                raise
            notes.append(f"{zone} was not brought up to date. {error}")
    return with_neighbours(newer, others)
