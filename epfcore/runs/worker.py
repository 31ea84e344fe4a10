"""Training in a process of its own, which outlives the tab and the app that started it."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import psutil
from filelock import FileLock

from epfcore.errors import SpotlensError
from epfcore.paths import workspace_folder
from epfcore.runs.storage.files import writing
from epfcore.runs.training.status import read_status

MODULE = "epfcore.runs.worker"
SCHEDULER = "SPOTLENS_SCHEDULER"
"""The environment variable that sends the app's training to a Dask cluster."""


def _windows_flags(*names: str) -> int:
    return sum(getattr(subprocess, name, 0) for name in names)


def _spawn(folder: Path, log: BinaryIO) -> subprocess.Popen[Any]:
    """A process that neither Ctrl-C nor closing the app's terminal can reach."""
    spawn = partial(
        subprocess.Popen,
        [sys.executable, "-m", MODULE, str(folder)],
        cwd=Path(__file__).resolve().parents[2],
        env=os.environ | {"SPOTLENS_HOME": str(workspace_folder().resolve())},
        stdin=subprocess.PIPE,
        stdout=log,
        stderr=log,
        start_new_session=True,
    )
    # Windows ends every process on a console that is closed, so the worker gets a hidden one of its own.
    apart = _windows_flags("CREATE_NEW_PROCESS_GROUP", "CREATE_NO_WINDOW")
    try:
        return spawn(creationflags=apart | _windows_flags("CREATE_BREAKAWAY_FROM_JOB"))
    except PermissionError:  # some terminals keep their processes in a job, and let none leave it
        return spawn(creationflags=apart)


def start(folder: Path) -> None:
    """Queue what a run or batch lacks. This is also how a failed or cancelled one is retried."""
    folder = folder.resolve()
    with writing(folder / "worker.log"), FileLock(folder.parent / ".start.lock"):
        if (status := read_status(folder)).active:
            return
        with (folder / "worker.log").open("wb") as log:
            worker = _spawn(folder, log)
        try:
            status.owned_by("queued", worker.pid).save(folder / "status.json")
        except SpotlensError:
            worker.kill()
            raise
        finally:
            # This closes the worker's input, which it waits for, and collects it when it ends.
            threading.Thread(target=worker.communicate, daemon=True).start()


def cancel(folder: Path) -> None:
    """End the training at once. Every write is whole or absent, so finished models are safe."""
    status = read_status(folder)
    process = status.process()
    if not status.active or process is None:
        return
    with suppress(psutil.NoSuchProcess):
        if MODULE not in process.cmdline():
            raise SpotlensError(
                f"This training was started outside the app, by process {process.pid}. Stop it there."
            )
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
    deadline = time.monotonic() + 10
    while status.process() and time.monotonic() < deadline:
        time.sleep(0.02)
    if (status := read_status(folder)).state != "finished":
        status.but(state="cancelled", doing="").save(folder / "status.json")


def _others_first(folder: Path) -> bool:
    mine = read_status(folder).queued_at
    others = (read_status(other) for other in folder.parent.iterdir() if other != folder)
    return any(other.state == "queued" and other.queued_at < mine for other in others)


def work(folder: Path) -> None:
    """Wait for those who asked earlier, then train."""
    sys.stdin.read()
    while _others_first(folder):
        time.sleep(0.5)
    with FileLock(folder.parent / ".training.lock"):
        from epfcore.runs.batch import open_any
        from epfcore.runs.training.train import train

        with suppress(SpotlensError):  # the status says it
            train(open_any(folder), scheduler=os.environ.get(SCHEDULER))


if __name__ == "__main__":
    work(Path(sys.argv[1]))
