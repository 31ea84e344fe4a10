"""A run: some models' backtests on one market, kept in a folder.

The data file and each model's folder are named after a digest of what they were made from, and run.json says
which of them count. So new results can be written beside old ones, and replacing run.json is the only moment
at which a run changes.
"""

from __future__ import annotations

import logging
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.market import Horizon, Market
from epfcore.progress import Progress, silent
from epfcore.runs.drift import OLD_NOTE, compare, keep_verdict, verdict
from epfcore.runs.results import Outcome, Result, joined
from epfcore.runs.settings import Settings
from epfcore.runs.storage.files import digest, file_name, reading, write_folder
from epfcore.runs.storage.fits import dumps, load_fits, save_fits
from epfcore.runs.storage.tables import check_table, read_market, read_table
from epfcore.runs.training.status import Status, read_status
from epfcore.runs.versions import versions
from epfcore.threads import few_threads

if TYPE_CHECKING:
    from epfcore.evaluate.replay import Replay
    from epfcore.evaluate.rolling import Fits
    from epfcore.evaluate.scores.comparison import Comparison

AS_PUBLISHED = (
    "As published: this run saw the future. "
    "Its scores cannot be had in trading, and must not be ranked with live results."
)


class Run:
    """A view of a run's folder. It keeps what it has read: open it again to see later results."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self.folder, self.settings = folder, settings
        self.plan, self.fingerprint, self.versions = settings.plan, settings.fingerprint, settings.versions
        self.recipes = {recipe.name: recipe for recipe in settings.recipes}
        self.data_file = folder / f"market-{settings.fingerprint}.parquet"
        self.latest_file = folder / "latest" / self.data_file.name
        """The data with what was added to it after the backtest, if anything was."""
        self._warned: set[str] = set()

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
            return joined(tables, with_origin=(self._horizon.steps or self._horizon.days) > 1)

    @cached_property
    def blocks(self) -> pd.DataFrame | None:
        """The table in blocks.csv; None unless whole days are forecast, and every model has its blocks."""
        if not self.models or not all(self.result(model).blocks for model in self.models):
            return None
        tables = {name: read_table(self.require(name) / "blocks.parquet") for name in self.models}
        with reading(self.folder / "models"):
            table = joined(tables, with_origin=self._horizon.days > 1)
        return table[[*table.columns.drop("origin"), "origin"]] if "origin" in table else table

    @property
    def _horizon(self) -> Horizon:
        return Horizon.parse(self.plan.horizon or "day-ahead")

    def _comparison(self) -> Comparison:
        from epfcore.evaluate.scores.comparison import Comparison

        return Comparison(self.forecasts, self.market, self._horizon, self.seconds)

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """The scores, a row for each model."""
        from epfcore.evaluate.late import beside
        from epfcore.evaluate.scores.metrics import leaderboard

        board = leaderboard(self.forecasts, self.seconds)
        return beside(board, self.with_late, self._comparison()) if self.with_late else board

    @cached_property
    def metrics_by_day(self) -> pd.DataFrame | None:
        """For a horizon of several days, the scores of each model on each day ahead."""
        from epfcore.evaluate.scores.days import scores_by_day

        return scores_by_day(self._comparison()) if self._horizon.days > 1 else None

    @property
    def with_late(self) -> dict[str, tuple[float | None, ...]]:
        return {model: found for model in self.models if (found := self.result(model).with_late)}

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
        """What training had to say, and the `drift` if it is known already."""
        notes = [note for note in self.result(model).notes if not note.startswith(OLD_NOTE)]
        warning = verdict(self.model_folder(model), self.purpose(model))
        return [*notes, warning] if warning else notes

    def drift(self, model: str, progress: Progress = silent) -> str | None:
        """The warning that today's fits do not repeat the stored forecasts, or None if they do.

        Where that is not known yet, the model is refitted to find out. The warning is also logged, once.
        """
        folder, purpose = self.require(model), self.purpose(model)
        if verdict(folder, purpose) is None:
            self._refit(model, progress)
        if (warning := verdict(folder, purpose)) and warning not in self._warned:
            self._warned.add(warning)
            logging.getLogger(__name__).warning(warning)
        return warning or None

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

        folder, purpose = self.require(model), self.purpose(model)
        fits = None if verdict(folder, purpose) is None else load_fits(folder / "fits.cache", purpose)
        replay = Replay(self.market, self._refit(model, progress) if fits is None else fits)
        self.drift(model)
        return replay

    def purpose(self, model: str) -> str:
        """What a cache of fits must have been saved for. Other code's objects may not be this code's."""
        return f"{self.model_folder(model).name} {versions()}"

    def _refit(self, model: str, progress: Progress) -> Fits:
        from epfcore.evaluate.backtest import backtest

        stored = read_table(self.model_folder(model) / "forecasts.parquet")
        with few_threads():
            again = backtest(self.market, self.recipes[model], self.plan, progress)
        self._cache(model, dumps(again.fits), compare(model, stored, again.forecasts))
        return again.fits

    def _cache(self, model: str, fits: bytes, warning: str = "") -> None:
        keep_verdict(self.model_folder(model), self.purpose(model), warning)
        save_fits(self.model_folder(model) / "fits.cache", fits, self.purpose(model))

    def store(self, model: str, outcome: Outcome) -> None:
        write_folder(self.model_folder(model), outcome.files)
        self._cache(model, outcome.fits)
