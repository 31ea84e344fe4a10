"""Tables that have been downloaded before. Losing or damaging one costs only a second download."""

from __future__ import annotations

import hashlib
import os
import time
import uuid
from contextlib import suppress
from pathlib import Path

import pandas as pd

from epfcore.download.connection import MIRROR
from epfcore.paths import workspace_folder

SETTLES = pd.Timedelta(days=7)
"""Values that were this old when fetched are taken as final."""
SETTLED_SECONDS, RECENT_SECONDS = 30 * 86400, 600
FORMAT = 2
"""Raised whenever the same reply would give another table, so that tables made the old way are not used."""


def place(*request: object) -> Path:
    """The file for a request."""
    name = hashlib.sha256(repr((FORMAT, os.environ.get(MIRROR), *request)).encode()).hexdigest()[:24]
    return workspace_folder() / "downloads" / f"{name}.parquet"


def recall(path: Path, end: pd.Timestamp, recent_too: bool) -> pd.DataFrame | None:
    """The table of a period that lasts until `end`, if it can still be trusted."""
    try:
        fetched, table = path.stat().st_mtime, pd.read_parquet(path)
    except (OSError, ValueError):
        return None
    settled = not table.empty and fetched > (end + SETTLES).timestamp()
    life = SETTLED_SECONDS if settled else RECENT_SECONDS if recent_too else 0
    return table if abs(time.time() - fetched) < life else None


def keep(path: Path, table: pd.DataFrame) -> None:
    """Store a table whole or not at all, and clear out what has expired."""
    scratch = path.with_name(uuid.uuid4().hex)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        for old in path.parent.iterdir():
            if time.time() - old.stat().st_mtime > SETTLED_SECONDS:
                old.unlink()
        try:
            table.to_parquet(scratch)
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
