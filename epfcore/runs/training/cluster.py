"""Backtests on a Dask cluster. Data and results travel in messages: the workers need no shared disk."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from epfcore.errors import SpotlensError
from epfcore.runs.results import Outcome, compute
from epfcore.runs.training.tasks import KILLED, Busy, Finished, Task
from epfcore.runs.versions import CODE

CONNECT_SECONDS = 10
_ONE_AT_A_TIME = threading.Lock()


def _compute_alone(code: str, *arguments: Any) -> Outcome:
    """Random seeds belong to a process, so a worker's threads must take turns to repeat a local result."""
    if code != CODE:
        return Outcome(failure="A Dask worker has other code of Spotlens. Update it, and start it again.")
    with _ONE_AT_A_TIME:
        return compute(*arguments)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SpotlensError("A scheduler needs Dask. Add it with: pip install 'dask[distributed]'") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SpotlensError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give its address."
        ) from error


def _outcome(future: Any) -> Outcome:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return KILLED


def on_cluster(tasks: Sequence[Task], address: str, report: Busy) -> Finished:
    """Keep each worker two tasks deep. Dask hands a lost worker's tasks to the others."""
    with _connect(address) as client:
        from distributed import wait

        waiting = deque(tasks)
        busy: dict[Any, Task] = {}
        try:
            while waiting or busy:
                workers = len(client.nthreads())
                while waiting and len(busy) < 2 * max(workers, 1):
                    task = waiting.popleft()
                    busy[client.submit(_compute_alone, CODE, *task.arguments(), pure=False)] = task
                report(list(busy.values())[:workers])
                with suppress(TimeoutError), client.as_current():
                    wait(list(busy), timeout=1, return_when="FIRST_COMPLETED")
                for future in [future for future in busy if future.done()]:
                    yield busy.pop(future), _outcome(future)
        except SpotlensError:
            raise
        except Exception as error:
            raise SpotlensError(
                f"The cluster at {address} broke off ({type(error).__name__}). Check that it is up and "
                "has this release of Spotlens, then start again: finished series are kept."
            ) from error
