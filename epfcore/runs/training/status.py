"""How far a piece of training is, and whether the process doing it still lives."""

from __future__ import annotations

import os
import time
from pathlib import Path
from typing import Literal

import psutil
from pydantic import Field

from epfcore.runs.storage.files import DamagedError, Stored
from epfcore.runs.storage.held import HeldError

State = Literal["queued", "running", "finished", "failed", "cancelled", "damaged"]
STOPPED = "Training stopped before it was done: its process was ended, or ran out of memory or disk space."


class Status(Stored, frozen=True):
    state: State
    share: float = 0.0
    doing: str = ""
    """What is going on or, once it is over, what went wrong."""
    model: str = ""
    """The model in training. A retry puts it last, in case it is what ended the process."""
    seconds_left: float | None = None
    failures: dict[str, str] = Field(default_factory=dict)
    queued_at: float = 0.0
    pid: int = 0
    born: float = 0.0
    """Seconds from the machine's start to the process's, which tells it from a later one with its number."""
    started: float = 0.0
    """The same by the clock. Correcting the clock moves this on Linux and `born` on Windows, but not both."""

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    def process(self) -> psutil.Process | None:
        """The process that this status speaks for, if it is alive."""
        try:
            process = psutil.Process(self.pid)
            gaps = (_born(process) - self.born, process.create_time() - self.started)
            same = self.pid and min(map(abs, gaps)) < 2
            return process if same and process.status() != psutil.STATUS_ZOMBIE else None
        except (psutil.Error, ValueError):
            return None

    def but(self, **changes: object) -> Status:
        return self.model_copy(update=changes)

    def owned_by(self, state: State, pid: int | None = None) -> Status:
        """A fresh start by a process, this one by default."""
        process = psutil.Process(pid or os.getpid())
        fresh = Status(state=state, model=self.model, queued_at=time.time())
        return fresh.but(pid=process.pid, born=_born(process), started=process.create_time())


def _born(process: psutil.Process) -> float:
    return process.create_time() - psutil.boot_time()


def read_status(folder: Path) -> Status:
    """The stored status, except that work whose process is gone has failed."""
    path = folder / "status.json"
    try:
        status = Status.load(path)
        if status.active and status.process() is None:
            # It may have ended well between the read and the look at the process.
            latest = Status.load(path)
            return latest if latest != status else status.but(state="failed", doing=STOPPED)
    except DamagedError:
        return Status(state="failed", doing=STOPPED)
    except HeldError as error:
        return Status(state="failed", doing=str(error))
    return status
