"""Runs and markets on disk, and the processes that train them."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epfcore.runs.run import Run
    from epfcore.runs.workspace import Workspace

__all__ = ["Run", "Workspace"]


def __getattr__(name: str) -> Any:
    """Import late, so that a worker waiting in the queue does not hold pandas in memory."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{name.lower()}"), name)
