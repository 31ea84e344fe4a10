"""Whether a run's market has changed in the workspace since the run was trained."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from epfcore.checks.changes import changes
from epfcore.market import Market
from epfcore.runs.run import Run
from epfcore.runs.storage.files import DamagedError
from epfcore.runs.storage.tables import read_description, read_market
from epfcore.runs.workspace import Workspace


def _same_series(old: Market, new: Market) -> bool:
    """A corrected market keeps its name and some of its days, or else its prices."""
    if old.name != new.name:
        return old.price.equals(new.price)
    before, after = (market.priced.index.tz_localize(None) for market in (old, new))
    return before[0] <= after[-1] and after[0] <= before[-1]


@lru_cache(maxsize=256)
def _changes(data_file: Path, home: Path, key: str, version: float) -> list[str] | None:
    old, new = read_market(data_file), Workspace(home).market(key)
    return changes(old, new) if _same_series(old, new) else None


def changed_note(run: Run) -> str | None:
    """Compares a run in the workspace with the last stored version of its market, if that is newer."""
    workspace = Workspace()
    if not run.folder.resolve().is_relative_to(workspace.folder.resolve()):
        return None
    try:
        own = read_description(run.data_file)
        for key, about in workspace.markets().items():
            version = workspace.market_version(key)
            alike = about and (about.name == own.name or about.span == own.span)
            if not alike or version <= run.created.timestamp():
                continue
            if (found := _changes(run.data_file, workspace.folder, key, version)) is not None:
                return _note(own.name, found)
    except DamagedError:  # whoever opens the damaged file says so
        pass
    return None


def _note(name: str, found: list[str]) -> str | None:
    if not found:
        return None
    return (
        f"{name} has changed since this run was trained: {'; '.join(found)}. The run keeps the data and "
        "roles that it was trained on. Train again to use the new ones."
    )
