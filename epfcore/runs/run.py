"""A run: some models' backtests on one market, kept in a folder.

The data file and each model's folder are named after a digest of what they were made from, and run.json says
which of them count. So new results can be written beside old ones, and replacing run.json is the only moment
at which a run changes.
"""

from __future__ import annotations

from contextlib import suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import pandas as pd
from pydantic import AwareDatetime, Field, model_validator

from epfcore.errors import SpotlensError
from epfcore.evaluate.plan import Plan
from epfcore.market import Horizon, Market
from epfcore.models.recipe import Recipe
from epfcore.progress import Progress, silent
from epfcore.runs.files import Stored, digest, file_name, reading, write_folder
from epfcore.runs.fits import dumps, load_fits, save_fits
from epfcore.runs.results import Outcome, Result, joined
from epfcore.runs.status import Status, read_status
from epfcore.runs.tables import check_table, read_market, read_table
from epfcore.runs.versions import versions

if TYPE_CHECKING:
    from epfcore.evaluate.replay import Replay
    from epfcore.evaluate.rolling import Fits

Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{12}$")]
AS_PUBLISHED = (
    "As published: this run saw the future, as the papers' experiments did. "
    "Its scores cannot be had in trading, and must not be ranked with live results."
)
REFITTED = "This model was refitted on another machine or release, and did not come out exactly the same."


class Settings(Stored, frozen=True):
    """run.json"""

    name: str
    created: AwareDatetime
    fingerprint: Digest
    plan: Plan
    recipes: tuple[Recipe, ...]
    versions: dict[str, str]
    results: dict[str, Digest]
    """For each model, a digest of the data, plan, recipe and versions."""

    @model_validator(mode="after")
    def _complete(self) -> Settings:
        if "naive" not in self.results or list(self.results) != [recipe.name for recipe in self.recipes]:
            raise ValueError("the recipes and the results do not match")
        return self


class Run:
    """A view of a run's folder. It keeps what it has read: open it again to see later results."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self.folder, self.settings = folder, settings
        self.plan, self.fingerprint, self.versions = settings.plan, settings.fingerprint, settings.versions
        self.recipes = {recipe.name: recipe for recipe in settings.recipes}
        self.data_file = folder / f"market-{settings.fingerprint}.parquet"
        self.latest_file = folder / "latest" / self.data_file.name
        """The data with what was added to it after the backtest, if anything was."""

    @classmethod
    def open(cls, folder: str | Path) -> Run:
        """The run in `folder`."""
        folder = Path(folder)
        if (folder / "batch.json").is_file():
            raise SpotlensError(f"{folder} holds several runs. Name one of the folders inside it.")
        if not (folder / "run.json").is_file() and not (folder / "status.json").is_file():
            raise SpotlensError(f"There is no run in {folder}. Name the folder that a backtest wrote.")
        return cls(folder, Settings.load(folder / "run.json"))

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def created(self) -> datetime:
        return self.settings.created

    @property
    def status(self) -> Status:
        return read_status(self.folder)

    @property
    def runs(self) -> dict[str, Run]:
        """Itself, so that whatever trains a batch trains a run."""
        return {"": self}

    @property
    def key(self) -> str:
        """Changes whenever the results do."""
        return digest(str(self.folder), *(self.model_folder(model).name for model in self.models))

    def model_folder(self, model: str) -> Path:
        return self.folder / "models" / f"{file_name(model)}-{self.settings.results[model]}"

    def has(self, model: str) -> bool:
        return self.model_folder(model).is_dir()

    @cached_property
    def models(self) -> tuple[str, ...]:
        """The models that have finished."""
        return tuple(filter(self.has, self.recipes))

    @property
    def failures(self) -> dict[str, str]:
        """Why each model that failed did."""
        return {name: why for name, why in self.status.failures.items() if name not in self.models}

    def require(self, model: str) -> Path:
        """A finished model's folder."""
        if model not in self.models:
            why = f"It failed: {self.failures[model]} " if model in self.failures else ""
            choice = f"Choose from: {', '.join(self.models)}." if self.models else "Train it again."
            raise SpotlensError(f"The run in {self.folder} has no results for '{model}'. {why}{choice}")
        return self.model_folder(model)

    @cached_property
    def market(self) -> Market:
        return read_market(self.data_file)

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """The table in forecasts.csv, with times on the market's clock."""
        tables = {
            name: read_table(self.require(name) / "forecasts.parquet") for name in self.models or ["naive"]
        }
        with reading(self.folder / "models"):
            return joined(
                tables, with_origin=(Horizon.parse(self.plan.horizon or "day-ahead").steps or 1) > 1
            )

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """The scores, a row for each model."""
        from epfcore.evaluate.metrics import leaderboard

        return leaderboard(self.forecasts, self.seconds)

    @property
    def marked_metrics(self) -> pd.DataFrame:
        """The scores for a file, which must say by itself whether they saw the future."""
        return self.metrics.assign(mode="as published") if self.plan.as_published else self.metrics

    def result(self, model: str) -> Result:
        return Result.load(self.require(model) / "result.json")

    @property
    def seconds(self) -> dict[str, float]:
        return {model: self.result(model).seconds for model in self.models}

    def parts(self, model: str) -> pd.DataFrame:
        """The forecast of each part of a model, in the rows of `forecasts`."""
        return read_table(self.require(model) / "parts.parquet").reindex(self.forecasts.index)

    def tables(self, model: str) -> dict[str, pd.DataFrame]:
        """What a model recorded in training, such as learning curves, by title."""
        folder, titles = self.require(model), self.result(model).tables
        return {title: read_table(folder / f"table-{n}.parquet") for n, title in enumerate(titles)}

    def notes(self, model: str) -> list[str]:
        return self.result(model).notes

    def drift(self, model: str) -> str | None:
        """The warning that a refit did not repeat the stored forecasts, if it did not."""
        return next((note for note in self.notes(model) if note.startswith(REFITTED)), None)

    def check(self, *models: str) -> None:
        """Refuse the run if its data, or the files of `models`, are missing or damaged."""
        check_table(self.data_file)
        for model in models:
            folder = self.model_folder(model)
            for name in Result.load(folder / "result.json").files:
                check_table(folder / name)

    def replay(self, model: str, progress: Progress = silent) -> Replay:
        """The fits that made a model's forecasts: from the cache, else made again from the data and seed."""
        from epfcore.evaluate.replay import Replay

        folder = self.require(model)
        fits = load_fits(folder / "fits.cache", self.purpose(model))
        return Replay(self.market, self._refit(model, progress) if fits is None else fits)

    def purpose(self, model: str) -> str:
        """What a cache of fits must have been saved for. Another release's objects may not be this one's."""
        return f"{self.model_folder(model).name} {versions()}"

    def _refit(self, model: str, progress: Progress) -> Fits:
        from epfcore.evaluate.backtest import backtest

        again = backtest(self.market, self.recipes[model], self.plan, progress)
        folder, stored = self.model_folder(model), self.forecasts[model].to_numpy()
        both = again.forecasts.merge(read_table(folder / "forecasts.parquet"), on=["time", "origin"])
        gap = (both["forecast_x"] - both["forecast_y"]).abs().max()
        if gap > 1e-4 * np.abs(stored).mean():
            note = f"{REFITTED} Its explanations may differ from the stored forecasts by up to {gap:.3g}."
            result = self.result(model)
            notes = [*(old for old in result.notes if not old.startswith(REFITTED)), note]
            with suppress(SpotlensError):
                result.model_copy(update={"notes": notes}).save(folder / "result.json")
        save_fits(folder / "fits.cache", dumps(again.fits), self.purpose(model))
        return again.fits

    def store(self, model: str, outcome: Outcome) -> None:
        write_folder(self.model_folder(model), outcome.files)
        save_fits(self.model_folder(model) / "fits.cache", outcome.fits, self.purpose(model))
