"""Independent backtests, done in this process, on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import psutil

from epfcore.evaluate.plan import Plan
from epfcore.market import Market
from epfcore.models.recipe import Recipe
from epfcore.runs.results import Outcome, compute
from epfcore.runs.run import Run
from epfcore.runs.storage.tables import read_market
from epfcore.threads import ONE_THREAD, few_threads

THREAD_SETTINGS = (
    *ONE_THREAD,
    *("NUMBA_NUM_THREADS", "NUMEXPR_NUM_THREADS", "LOKY_MAX_CPU_COUNT", "PJRT_NPROC"),
)
KILLED = Outcome(failure="Its process was ended each time it was tried, most likely for lack of memory.")


@dataclass(frozen=True, eq=False)
class Task:
    series: str
    run: Run
    model: str

    def __str__(self) -> str:
        return f"{self.series}: {self.model}" if self.series else self.model

    def arguments(self) -> tuple[Market, Recipe, Plan]:
        """Read when they are needed, since hundreds of markets may not fit in memory together."""
        return read_market(self.run.data_file), self.run.recipes[self.model], self.run.plan


Finished = Generator[tuple[Task, Outcome], None, None]
Busy = Callable[[Sequence[Task]], None]
"""Called every second or so with the tasks that other processes are working on."""


def cores() -> int:
    """How many cores this process may use, within its affinity and its container's quota."""
    from joblib import cpu_count

    return cpu_count()


def in_turn(tasks: Sequence[Task], report: Callable[[Task, float, str], None]) -> Finished:
    for task in tasks:
        report(task, 0, "starting")
        with few_threads():
            outcome = compute(*task.arguments(), partial(report, task))
        yield task, outcome


def _end_with(parent: int) -> None:
    def watch(process: psutil.Process) -> None:
        with suppress(psutil.Error):
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, args=[psutil.Process(parent)], daemon=True).start()


def single_worker(threads: int) -> Any:
    """A process whose Numba and XLA keep to `threads` and all else to one, and which ends with this one."""
    from joblib.externals.loky import ProcessPoolExecutor

    limits = dict.fromkeys(THREAD_SETTINGS, str(threads)) | ONE_THREAD
    if threads == 1:
        limits["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} --xla_cpu_multi_thread_eigen=false".strip()
    return ProcessPoolExecutor(1, initializer=_end_with, initargs=(os.getpid(),), env=limits)


def on_cores(tasks: Sequence[Task], workers: int, report: Busy) -> Finished:
    """Each worker is a pool of its own, so that its death takes only its task, which gets a second try."""
    waiting, retried, threads = deque(tasks), set(), max(1, cores() // workers)
    idle = [single_worker(threads) for _ in range(workers)]
    busy: dict[Any, tuple[Task, Any]] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                task, worker = waiting.popleft(), idle.pop()
                busy[_submit(worker, task)] = task, worker
            report([task for task, _ in busy.values()])
            for future in wait(busy, timeout=1, return_when=FIRST_COMPLETED).done:
                task, worker = busy.pop(future)
                died = isinstance(future.exception(), BrokenExecutor)
                idle.append(single_worker(threads) if died else worker)
                if died and task not in retried:
                    retried.add(task)
                    waiting.append(task)
                else:
                    yield task, KILLED if died else future.result()
    finally:
        for worker in [*idle, *(worker for _, worker in busy.values())]:
            worker.shutdown(kill_workers=True)


def _submit(worker: Any, task: Task) -> Future[Outcome]:
    try:
        return worker.submit(compute, *task.arguments())
    except BrokenExecutor as error:  # it died while it had nothing to do
        failed: Future[Outcome] = Future()
        failed.set_exception(error)
        return failed
