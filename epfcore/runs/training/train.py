"""Training whatever a run or a batch still lacks, and saying how far it is."""

from __future__ import annotations

import logging
from collections import Counter
from contextlib import closing, suppress

from epfcore.errors import SpotlensError
from epfcore.progress import Progress, silent
from epfcore.runs.audit import audit_table
from epfcore.runs.batch import Batch
from epfcore.runs.create import publish
from epfcore.runs.results import csv_text
from epfcore.runs.run import Run
from epfcore.runs.storage.files import DamagedError, remove, write_file
from epfcore.runs.storage.held import HeldError
from epfcore.runs.training.cluster import on_cluster
from epfcore.runs.training.meter import Meter
from epfcore.runs.training.status import Status
from epfcore.runs.training.tasks import Finished, Task, cores, in_turn, on_cores


def _warn_if_outdated(run: Run) -> None:
    """The same work in the same folder is not done twice, unless the code has changed."""
    stored = Run.open(run.folder)
    same_work = (stored.fingerprint, stored.plan) == (run.fingerprint, run.plan)
    if same_work and stored.models and stored.versions != run.versions:
        logging.getLogger(__name__).warning(
            "The earlier results in %s came from other code or libraries, so they are trained again and "
            "replaced. Forecasts and scores may change.",
            run.folder,
        )


def _unfinished(series: str, run: Run, suspect: str) -> list[Task]:
    run.check()
    _warn_if_outdated(run)
    for model in filter(run.has, run.recipes):
        try:
            run.check(model)
        except DamagedError:
            remove(run.model_folder(model))
    models = [model for model in run.recipes if not run.has(model)]
    return [Task(series, run, model) for model in sorted(models, key=lambda name: name == suspect != "naive")]


def _weights(tasks: list[Task]) -> dict[Task, float]:
    """Expected seconds. A batch's first series stands for the others."""
    from epfcore.evaluate.backtest import estimate_seconds

    seconds: dict[str, float] = {}
    for task in tasks:
        if task.model not in seconds:
            seconds[task.model] = 1.0
            with suppress(Exception):  # the backtest will meet the same fault, and report it
                seconds[task.model] = max(0.1, estimate_seconds(*task.arguments()))
    return {task: seconds[task.model] for task in tasks}


def _dispatch(job: Run | Batch, meter: Meter, workers: int | None, scheduler: str | None) -> Finished:
    tasks = list(meter.weights)
    if scheduler and tasks:
        return on_cluster(tasks, scheduler, meter.elsewhere)
    many = isinstance(job, Batch) and job.kind == "series"
    workers = min(workers or (cores() if many else 1), len(tasks))
    return on_cores(tasks, workers, meter.elsewhere) if workers > 1 else in_turn(tasks, meter.during)


def _useful(run: Run) -> bool:
    """Whether a model other than the yardstick finished, if one was asked for."""
    return any(map(run.has, [model for model in run.recipes if model != "naive"] or ["naive"]))


def _close(run: Run, failures: dict[str, str]) -> list[HeldError]:
    """Publish a series. A file that is held open is handed back, so that it stops no other series."""
    status = Status(state="finished" if _useful(run) else "failed", share=1, failures=failures)
    try:
        publish(run)
        status.save(run.folder / "status.json")
    except HeldError as error:
        return [error]
    return []


def _survey(job: Run | Batch, suspect: str) -> tuple[dict[str, list[Task]], dict[str, str]]:
    """What each series still lacks, and why any cannot be trained."""
    if isinstance(job, Run):
        return {"": _unfinished("", job, suspect)}, {}
    lacking, problems = {}, dict(job.settings.refused)
    for series in job.settings.folders:
        try:
            lacking[series] = _unfinished(series, job.runs.get(series) or job.run(series), suspect)
        except SpotlensError as error:
            problems[series] = str(error)
    return lacking, problems


def _work(job: Run | Batch, meter: Meter, workers: int | None, scheduler: str | None) -> dict[str, str]:
    lacking, problems = _survey(job, meter.status.model)
    failures: dict[str, dict[str, str]] = {series: {} for series in lacking}
    tasks = [task for some in lacking.values() for task in some]
    left = Counter(task.series for task in tasks)
    held = [error for series in failures.keys() - left.keys() for error in _close(job.runs[series], {})]
    meter.weights = _weights(tasks)
    meter.say("Starting")
    with closing(_dispatch(job, meter, workers, scheduler)) as finished:
        for task, outcome in finished:
            if outcome.failure:
                problems[str(task)] = failures[task.series][task.model] = outcome.failure
                meter.save(failures=dict(problems))
            else:
                task.run.store(task.model, outcome)
            meter.after(task)
            left[task.series] -= 1
            if not left[task.series]:
                held += _close(task.run, failures[task.series])
            elif task.run is job and Run.open(job.folder).settings.results == task.run.settings.results:
                with suppress(HeldError):  # it is tried again after the last model
                    publish(task.run)
    if held:
        raise SpotlensError(f"{held[0]} The models are trained, and will not need training again.")
    return problems


def train(
    job: Run | Batch, progress: Progress = silent, workers: int | None = None, scheduler: str | None = None
) -> dict[str, str]:
    """Train the models that have no results yet, and say why each one that failed did. Refuses if all did."""
    meter = Meter(job.folder, progress)
    try:
        problems = _work(job, meter, workers, scheduler)
        if not any(map(_useful, job.runs.values())):
            name, why = next(iter(problems.items()))
            raise SpotlensError(f"{name} failed: {why}")
        if isinstance(job, Batch):
            table = audit_table(job) if job.kind == "audit" else job.scores()
            write_file(job.folder / "summary.csv", csv_text(table).encode())
        Status(state="finished", share=1, failures=problems).save(meter.path)
    except KeyboardInterrupt:
        meter.end("cancelled")
        raise
    except Exception as error:
        meter.end("failed", str(error) if isinstance(error, SpotlensError) else repr(error))
        raise
    return problems
