"""Files that another program has open. Windows lets no one replace those, and at times not read them."""

from __future__ import annotations

import errno
from collections.abc import Callable
from pathlib import Path
from time import sleep
from typing import TypeVar

from epfcore.errors import SpotlensError

T = TypeVar("T")
PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)
"""Seconds before each retry: enough for a page that polls the file, or a virus scanner."""
_SHARING_AND_LOCK_VIOLATIONS = (32, 33)


class HeldError(SpotlensError):
    """A file stayed locked."""

    def __str__(self) -> str:
        (path,) = self.args
        what = f"A file in {path}" if Path(path).is_dir() else path
        return (
            f"{what} is open in another program, or you have no right to it. Close it in Excel, or wherever "
            "it is open, then try again. What was saved before is unharmed."
        )


def is_held(error: OSError) -> bool:
    """Whether the system itself says that the file is in use."""
    return getattr(error, "winerror", None) in _SHARING_AND_LOCK_VIOLATIONS or error.errno == errno.EBUSY


def patiently(action: Callable[[], T], path: Path) -> T:
    """Do something to `path`, waiting out a brief lock. Windows often reports one as "access denied"."""
    pauses = iter(PAUSES)
    while True:
        try:
            return action()
        except OSError as error:
            if not (isinstance(error, PermissionError) or is_held(error)):
                raise
            if (pause := next(pauses, None)) is None:
                raise HeldError(path) from error
            sleep(pause)


def move(source: Path, target: Path, held: Path | None = None) -> None:
    """Put a file or folder in the place of `target`. A lasting lock is blamed on it, or else on `held`."""
    patiently(lambda: source.replace(target), held or target)
