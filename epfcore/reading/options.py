"""What a user can tell the reader, and how the reader asks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from epfcore.errors import SpotlensError

NO_ZONE = "none"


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


DEFAULTS = ReadOptions()


class Question(SpotlensError):
    """The files can be read in several ways. `option` settles it; for `where`, `column` says which entry."""

    def __init__(self, message: str, option: str = "", choices: Iterable[str] = (), column: str = "") -> None:
        super().__init__(message)
        self.asked, self.option, self.choices, self.column = message, option, tuple(choices), column

    def __str__(self) -> str:
        flag = "--" + self.option.replace("_", "-") + (f" '{self.column}=VALUE'" if self.column else "")
        return f"{self.asked} Choose with {flag} from: {listed(self.choices, 16)}."

    def about(self, name: str) -> Question:
        return Question(f"{name}: {self.asked}", self.option, self.choices, self.column)

    def answered(self, options: ReadOptions, answer: str) -> ReadOptions:
        value: Any = options.where | {self.column: answer} if self.option == "where" else answer
        return ReadOptions(**options.model_dump() | {self.option: value})


def listed(names: Iterable[object], most: int = 8) -> str:
    """Names for a one-line message."""
    shown = [f"'{str(name)[:70]}'" for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")
