"""How far a training is, and how long it has left."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from epfcore.errors import SpotlensError
from epfcore.progress import Progress
from epfcore.runs.storage.files import discard
from epfcore.runs.training.status import State, read_status
from epfcore.runs.training.tasks import Task


class Meter:
    """Turns the tasks' progress into the whole's, in status.json and for the caller."""

    def __init__(self, folder: Path, progress: Progress) -> None:
        self.path, self.progress = folder / "status.json", progress
        self.status = read_status(folder).owned_by("running")
        self.weights: dict[Task, float] = {}
        """Each task's expected seconds."""
        self.begun: dict[Task, float] = {}
        self.started, self.written, self.done, self.spent, self.count = time.monotonic(), 0.0, 0.0, 0.0, 0
        self.status.save(self.path)

    def during(self, task: Task, share: float, doing: str) -> None:
        if self.status.model != task.model:
            self.status, self.written = self.status.but(model=task.model), 0.0
        self.say(f"{task}: {doing}" if doing else str(task), self.weights[task] * share)

    def elsewhere(self, tasks: Sequence[Task]) -> None:
        """Other processes do not report, so their tasks are taken to go at the pace of the finished ones."""
        now, pace = time.monotonic(), (self.spent + 10) / (self.done + 10)
        partly = sum(min((now - self.begun.setdefault(t, now)) / pace, 0.9 * self.weights[t]) for t in tasks)
        names = ", ".join(map(str, tasks[:3])) + f" and {len(tasks) - 3} more" * (len(tasks) > 3)
        doing = f"Training {names}" if tasks else "Waiting for a Dask worker to join"
        self.say(f"{self.count} of {len(self.weights)} done. {doing}", partly)

    def after(self, task: Task) -> None:
        self.done, self.count = self.done + self.weights[task], self.count + 1
        self.spent += time.monotonic() - self.begun.get(task, time.monotonic())
        self.say(f"{self.count} of {len(self.weights)} done")

    def say(self, doing: str, partly: float = 0.0) -> None:
        now, total = time.monotonic(), sum(self.weights.values()) or 1.0
        done = min(max(self.done + partly, self.status.share * total), total)
        # The estimate counts as a first stretch of work, and gives way to the pace that is measured.
        pace = (now - self.started + 0.1 * total) / (done + 0.1 * total)
        self.status = self.status.but(share=done / total, doing=doing, seconds_left=(total - done) * pace)
        self.progress(self.status.share, doing)
        if now - self.written > 0.5:
            self.save()
            # While another program holds the file each try is slow, and must not crowd out the training.
            self.written = now + 10 * (time.monotonic() - now)

    def save(self, **changes: object) -> None:
        """A status that cannot be written is no reason to stop: a dead process reads as failed anyway."""
        self.status = self.status.but(**changes)
        with suppress(SpotlensError):
            self.status.save(self.path)

    def end(self, state: State, why: str = "") -> None:
        """This process may live on, so "running" must go even if nothing can be written in its place."""
        try:
            self.status.but(state=state, doing=why).save(self.path)
        except SpotlensError:
            discard(self.path)
