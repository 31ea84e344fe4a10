"""The folder where the app keeps markets and runs."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import Field

from epfcore.errors import SpotlensError
from epfcore.market import Market
from epfcore.paths import workspace_folder
from epfcore.runs.storage.files import (
    PARTIAL,
    DamagedError,
    Stored,
    digest,
    discard,
    remove,
    write_file,
    writing,
)
from epfcore.runs.storage.held import HeldError, move
from epfcore.runs.storage.tables import (
    Description,
    market_bytes,
    read_description,
    read_market,
    values_digest,
)
from epfcore.runs.training.status import Status, read_status
from epfcore.runs.worker import cancel

if TYPE_CHECKING:
    from epfcore.runs.batch import Batch
    from epfcore.runs.run import Run

STALE_SECONDS = 24 * 3600


class Choices(Stored, frozen=True):
    """What was last looked at, where a new tab begins."""

    last: dict[str, str] = Field(default_factory=dict)


@dataclass(frozen=True)
class Entry:
    """A line in the list of runs. `job` is None when not even the settings will open."""

    folder: Path
    name: str
    created: datetime
    status: Status
    job: Run | Batch | None = None

    @property
    def as_published(self) -> bool:
        return getattr(getattr(self.job, "plan", None), "as_published", False)


class Workspace:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or workspace_folder()

    def _market_file(self, key: str) -> Path:
        return self.folder / "markets" / f"{key}.parquet"

    def keep_market(self, market: Market) -> str:
        """Store a market and give its key. The same data under the same name is replaced, not doubled."""
        key = digest(market.name, values_digest(market))
        write_file(self._market_file(key), market_bytes(market))
        return key

    def markets(self) -> dict[str, Description | None]:
        """By key, the last stored first. A damaged one is None."""
        found: dict[str, Description | None] = {}
        for path in sorted(self.folder.glob("markets/*.parquet"), key=_changed, reverse=True):
            found[path.stem] = None
            with suppress(DamagedError, HeldError):
                found[path.stem] = read_description(path)
        return found

    def market(self, key: str) -> Market:
        return read_market(self._market_file(key))

    def market_version(self, key: str) -> float:
        return _changed(self._market_file(key))

    def delete_market(self, key: str) -> None:
        remove(self._market_file(key))

    def add(self, build: Callable[[Path], object]) -> Path:
        """Have `build` fill a new run folder, which appears only once it has."""
        folder = self.folder / "runs" / f"{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
        for leftover in self.folder.glob(f"*/{PARTIAL}*"):
            if datetime.now().timestamp() - _changed(leftover) > STALE_SECONDS:
                discard(leftover)
        with writing(folder) as scratch:
            build(scratch)
            move(scratch, folder)
        return folder

    def entries(self) -> list[Entry]:
        """Every run and batch, newest first."""
        folders = [path for path in self.folder.glob("runs/[!.]*") if path.is_dir()]
        return sorted(map(self.entry, folders), key=lambda entry: entry.created, reverse=True)

    def entry(self, folder: Path) -> Entry:
        from epfcore.runs.batch import Batch, open_any

        job = None
        try:
            job = open_any(folder)
            status = job.status
            if not isinstance(job, Batch) and not status.active:
                expected = [name for name in job.recipes if name not in status.failures]
                job.check(*(expected if status.state == "finished" else job.models))
        except SpotlensError as error:
            status = Status(state="damaged", doing=str(error))
        if job is None:
            return Entry(folder, folder.name, datetime.fromtimestamp(_changed(folder)).astimezone(), status)
        return Entry(folder, job.name, job.created, status, job)

    def rename(self, job: Run | Batch, name: str) -> None:
        if not name.strip():
            raise SpotlensError("A run needs a name. Type one.")
        path = job.folder / ("batch.json" if (job.folder / "batch.json").is_file() else "run.json")
        job.settings.model_copy(update={"name": " ".join(name.split())}).save(path)

    def delete(self, folder: Path) -> None:
        try:
            cancel(folder)
        except SpotlensError:
            if read_status(folder).active:  # else the disk is full, and deleting is the remedy
                raise
        remove(folder)

    def last_chosen(self, kind: str) -> str | None:
        return self._choices().get(kind)

    def choose(self, kind: str, key: str) -> None:
        with suppress(SpotlensError):
            Choices(last=self._choices() | {kind: key}).save(self.folder / "choices.json")

    def _choices(self) -> dict[str, str]:
        try:
            return Choices.load(self.folder / "choices.json").last
        except (DamagedError, HeldError):
            return {}


def _changed(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:
        return 0.0
