"""Slow results that all tabs share, made behind a progress bar."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar

from epfcore.explain.memory import Memory
from epfcore.progress import Progress, silent
from epfcore.ui.show import working

T = TypeVar("T")
_RESULTS = Memory(24)
_FITS = Memory(6)
"""Apart, since they are large and slow to load, and a few charts should not push them out."""


def kept(key: Hashable, work: Callable[[Progress], T], doing: str = "") -> T:
    """The result of `work`, done once, with a progress bar if there is a `doing`.

    Markets and series may be part of the key: each stands for itself, not for its values.
    """

    def shown() -> T:
        with working(doing) as progress:
            return work(progress)

    return _RESULTS.recall(key, shown if doing else lambda: work(silent))


def kept_fits(key: Hashable, work: Callable[[Progress], T], doing: str) -> T:
    """The same for a replay or a forecast."""

    def shown() -> T:
        with working(doing) as progress:
            return work(lambda share, detail: progress(share, f"{doing}. {detail}"))

    return _FITS.recall(key, shown)
