"""Notes and progress, which go to standard error."""

from __future__ import annotations

import logging
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler

from epfcore.progress import Progress

LOG_SECONDS = 10
_said: set[str] = set()


def say(*notes: str | None) -> None:
    for note in filter(None, notes):
        _said.add(note)
        print(note, file=sys.stderr, flush=True)


@contextmanager
def saying_warnings() -> Iterator[None]:
    """Hold back what the library warns of, and end by saying whatever the command has not said itself."""
    logger, held = logging.getLogger("epfcore"), BufferingHandler(sys.maxsize)
    held.setLevel(logging.WARNING)
    logger.addHandler(held)
    _said.clear()
    try:
        yield
    finally:
        logger.removeHandler(held)
        say(*dict.fromkeys(record.getMessage() for record in held.buffer if record.getMessage() not in _said))


@contextmanager
def progress_line() -> Iterator[Progress]:
    """One line that rewrites itself in a terminal; in a log, a new line now and then."""
    terminal, shown = sys.stderr.isatty(), time.monotonic()
    width = shutil.get_terminal_size().columns - 1

    def progress(share: float, doing: str) -> None:
        nonlocal shown
        if time.monotonic() - shown > (0.1 if terminal else LOG_SECONDS):
            shown, line = time.monotonic(), f"{share:4.0%} {doing}"
            print(
                f"\r{line:{width}.{width}}" if terminal else f"{line}\n", end="", file=sys.stderr, flush=True
            )

    try:
        yield progress
    finally:
        if terminal:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr)
