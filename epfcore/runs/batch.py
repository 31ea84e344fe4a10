"""Linked runs in one folder: one for each zone or node, or the three of a look-ahead audit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import AwareDatetime, Field, field_validator

from epfcore.errors import SpotlensError
from epfcore.evaluate.plan import Plan
from epfcore.market import Market
from epfcore.models.recipe import Recipe
from epfcore.runs.create import claim, create_run, feasible
from epfcore.runs.run import Run
from epfcore.runs.storage.files import Stored, digest, file_name, reading
from epfcore.runs.training.status import Status, read_status

OWN_NAMES = ("batch.json", "run.json", "status.json", "summary.csv", "worker.log")


class Members(Stored, frozen=True):
    """batch.json"""

    name: str
    created: AwareDatetime
    kind: Literal["series", "audit"]
    folders: dict[str, str]
    """Each run's folder, by its series or its part in the audit."""
    refused: dict[str, str] = Field(default_factory=dict)
    """Why each series that has no run could not have one."""

    @field_validator("folders")
    @classmethod
    def _inside(cls, folders: dict[str, str]) -> dict[str, str]:
        if any(not name or name.startswith(".") or set(name) & set("/\\:") for name in folders.values()):
            raise ValueError("a run's folder is outside the batch")
        return folders


class Batch:
    def __init__(self, folder: Path, settings: Members, runs: dict[str, Run] | None = None) -> None:
        self.folder, self.settings = folder, settings
        self.name, self.created, self.kind = settings.name, settings.created, settings.kind
        if runs is not None:
            self.runs = runs

    @classmethod
    def open(cls, folder: str | Path) -> Batch:
        return cls(Path(folder), Members.load(Path(folder) / "batch.json"))

    @property
    def status(self) -> Status:
        return read_status(self.folder)

    def run(self, label: str) -> Run:
        return Run.open(self.folder / self.settings.folders[label])

    @cached_property
    def runs(self) -> dict[str, Run]:
        """The runs that will open. A damaged one harms no other."""
        found = {}
        for label in self.settings.folders:
            with suppress(SpotlensError):
                found[label] = self.run(label)
        return found

    def scores(self) -> pd.DataFrame:
        """One table across the runs: a row for each series and model."""
        tables = []
        for label, run in self.runs.items():
            with suppress(SpotlensError):
                scores = Run(run.folder, run.settings).marked_metrics
                tables.append(pd.concat([pd.Series(label, scores.index, name="series"), scores], axis=1))
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["series", "model"])

    def summary(self) -> pd.DataFrame:
        """The table in summary.csv."""
        path = self.folder / "summary.csv"
        with reading(path):
            table = pd.read_csv(path, converters={"series": str, "model": str})
            written = {f"'{label}": label for label in self.settings.folders}
            return table.assign(series=table["series"].map(lambda label: written.get(label, label)))


def open_any(folder: Path) -> Run | Batch:
    return Batch.open(folder) if (folder / "batch.json").is_file() else Run.open(folder)


def begin_batch(folder: Path, name: str, kind: Literal["series", "audit"]) -> Members:
    """Mark a folder as a batch's before any run goes into it."""
    members = Members(name=name, created=datetime.now().astimezone(), kind=kind, folders={})
    if not claim(folder, "batch.json", OWN_NAMES):
        members.save(folder / "batch.json")
    elif Batch.open(folder).kind != kind:
        raise SpotlensError(f"{folder} holds another kind of batch. Choose a new or empty folder.")
    return members


def create_batch(
    folder: Path,
    series: Iterable[tuple[str, Market | SpotlensError]],
    recipes: Sequence[Recipe],
    plan: Plan,
    name: str,
) -> Batch:
    """A run for each series. One that cannot be read or tested is noted, and costs no other."""
    members, runs, refused, taken = None, {}, {}, set(OWN_NAMES)
    for label, market in series:
        place = file_name(label)
        if place.casefold().rstrip(".") in taken:  # Windows and macOS would take the two for one
            place = f"{place}~{digest(label)}"
        taken.add(place.casefold().rstrip("."))
        try:
            if isinstance(market, SpotlensError):
                raise market
            own = feasible(market, recipes, _for_market(plan, market))
        except SpotlensError as error:
            refused[label] = str(error)
            continue
        members = members or begin_batch(folder, name, "series")
        try:
            runs[label] = create_run(folder / place, market, recipes, own)
        except SpotlensError as error:
            refused[label] = str(error)
    if members is None or not runs:
        raise SpotlensError(
            next((f"{label}: {why}" for label, why in refused.items()), "There is no series.")
        )
    folders = {label: run.folder.name for label, run in runs.items()}
    members = members.model_copy(update={"folders": folders, "refused": refused})
    members.save(folder / "batch.json")
    return Batch(folder, members, runs)


def _for_market(plan: Plan, market: Market) -> Plan:
    roles = {column: role for column, role in plan.fundamentals.items() if column in market.drivers}
    return plan.model_copy(update={"fundamentals": roles}) if roles != plan.fundamentals else plan
