"""What a user can tell the reader, and how the reader asks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, field_validator

from epfcore.errors import SpotlensError

NO_ZONE, DROP, ALL = "none", "drop", "all"
Result = TypeVar("Result")


class ReadOptions(BaseModel):
    """Corrections to the reader's guesses. Whatever is left at its default is worked out from the files."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    price: str | None = None
    where: dict[str, str] = {}
    """Which rows of a long file to keep: column -> value."""
    timezone: str | None = None
    """The market's zone, and the clock of times whose file names none. "none" keeps plain clock times."""
    clock: str | None = None
    """The zone of times without an offset, whatever their file says."""
    time: tuple[str, ...] = ()
    """The columns that together give the time."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    stamps: Literal["start", "end"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    """The row that holds the headings, counted from 1; 0 if there is none."""
    step: str | None = None
    """A coarser step to average to, such as "30min", "1h", "1d", "1w" or "1mo"."""
    repeat_missing: bool = False
    """A row that is left out means "the same price as before", as in ENTSO-E's compressed series."""
    drop_unpublished: bool = False
    """Drop the zeros of last days that look unpublished."""
    known_ahead: dict[str, bool] = {}
    """Drivers whose role is not the one that their name suggests."""
    clocks: dict[str, str] = {}
    """`clock` for single files: name -> zone."""
    convert: dict[str, float | str] = {}
    """For each earlier currency or unit, the factor that turns its values into the latest, or "drop"."""
    repeats: Literal["first", "last"] | None = None
    """Which row counts where most times have several that nothing tells apart."""
    all_columns: bool = False
    """Keep a fuel's open, high, low and volume beside its close."""
    categories: dict[str, tuple[str, ...]] = {}
    """The values of text columns that a market already has as categories, the usual one first."""
    late: tuple[str, ...] = ()
    """Drivers that are published only after the auction."""
    vintaged: tuple[str, ...] | None = None
    """The drivers that a market already has vintages of. Others keep their latest issue."""
    neighbours: tuple[str, ...] = ()
    """Other zones to take as drivers: "all", or zones, files and ZONE=FILE, which commas may part."""

    @field_validator("neighbours", mode="before")
    @classmethod
    def _entries(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            return tuple(f"{zone}={file}" for zone, file in value.items())
        texts = value if isinstance(value, list | tuple) else [value or ""]
        return tuple(entry.strip() for text in texts for entry in str(text).split(",") if entry.strip())


DEFAULTS = ReadOptions()


class DoubtError(SpotlensError):
    """A reading loses so many rows that other columns may be the time."""


class Question(SpotlensError):
    """The files can be read in several ways. `option` settles it; `column` says which of its entries."""

    def __init__(self, message: str, option: str = "", choices: Iterable[str] = (), column: str = "") -> None:
        super().__init__(message)
        self.asked, self.option, self.choices, self.column = message, option, tuple(choices), column
        self.others: list[Question] = []
        """The further questions that the same files raise."""

    def __str__(self) -> str:
        flag = "--" + self.option.replace("_", "-") + (f" '{self.column}=VALUE'" if self.column else "")
        choices = listed(self.choices, 16) + ", or any factor" * (self.option == "convert")
        return " Also: ".join([f"{self.asked} Choose with {flag} from: {choices}.", *map(str, self.others)])

    def about(self, name: str) -> Question:
        return Question(f"{name}: {self.asked}", self.option, self.choices, self.column)

    def answered(self, options: ReadOptions, answer: str) -> ReadOptions:
        value: Any = getattr(options, self.option) | {self.column: answer} if self.column else answer
        return ReadOptions(**options.model_dump() | {self.option: value})


def asking_all(attempt: Callable[[ReadOptions], Result], options: ReadOptions) -> Result:
    """What `attempt` gives. A question comes with those that follow it, found by trying an answer."""
    try:
        return attempt(options)
    except Question as question:
        first = question
    asked = {(first.option, first.column): first}
    while (last := [*asked.values()][-1]).choices:
        options = last.answered(options, last.choices[0])
        try:
            attempt(options)
        except Question as question:
            if asked.setdefault((question.option, question.column), question) is question:
                continue
        except SpotlensError:
            pass  # it may be the trial answer's fault
        break
    first.others = [*asked.values()][1:]
    raise first


def listed(names: Iterable[object], most: int = 8) -> str:
    """Names for a one-line message."""
    shown = [f"'{str(name)[:70]}'" for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")
