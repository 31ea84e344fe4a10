"""Notes and progress, which go to standard error."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from epfcore.progress import Progress

LOG_SECONDS = 10


def say(*notes: str | None) -> None:
    for note in filter(None, notes):
        print(note, file=sys.stderr, flush=True)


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
