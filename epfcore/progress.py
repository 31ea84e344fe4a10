"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done (0 to 1) and what is going on. It may raise to cancel the work."""


def silent(share: float, doing: str) -> None:
    """Report to nobody."""


def within(progress: Progress, start: float, end: float) -> Progress:
    """Progress for a part of the work, which runs from `start` to `end` of the whole."""
    return lambda share, doing: progress(start + (end - start) * share, doing)
