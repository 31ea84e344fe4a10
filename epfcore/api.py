"""The Python interface: the command line's verbs as functions."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypeVar

import pandas as pd
from pydantic import BaseModel, ValidationError

from epfcore.checks.limits import Limit
from epfcore.checks.review import before_training
from epfcore.desk.issuing import issue_forecasts
from epfcore.desk.live import Record
from epfcore.errors import SpotlensError, SpotlensWarning
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.scores.metrics import score_notes
from epfcore.market import Market
from epfcore.progress import Progress, silent
from epfcore.runs.create import create_run, feasible
from epfcore.runs.forecast.carrying import MissingDriversError
from epfcore.runs.forecast.latest import latest_market, replay_covering
from epfcore.runs.forecast.making import Choices
from epfcore.runs.forecast.risk import Asked, asked_table
from epfcore.runs.recipes import find_recipe
from epfcore.runs.run import Run
from epfcore.runs.training.train import train
from epfcore.runs.workspace import Workspace

File = str | Path
Settings = TypeVar("Settings", bound=BaseModel)


def _warn(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(note, SpotlensWarning, stacklevel=3)


def _valid(kind: type[Settings], **fields: Any) -> Settings:
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        raise SpotlensError(f"{fault['loc'][0]} cannot be {fault['input']!r}. {fault['msg']}.") from None


def _choices(without_missing: bool, insist: bool, floor: Limit | None, cap: Limit | None) -> Choices:
    _valid(Plan, floor="auto" if floor is None else floor, cap="auto" if cap is None else cap)
    return Choices(without_missing, insist, floor, cap)


def read_market(
    *files: File,
    price: str | None = None,
    where: Mapping[str, str] | None = None,
    timezone: str | None = None,
    **answers: Any,
) -> Market:
    """Price and driver files, as downloaded, on one time axis. `.frame` is the table.

    `answers` settle the reader's other questions, and are named like the command's flags. Among them,
    `neighbours` takes other zones as drivers: "all", a list of zones, or a mapping of zones to their files.
    """
    from epfcore.reading import ReadOptions, read

    options = _valid(ReadOptions, price=price, where=dict(where or {}), timezone=timezone, **answers)
    found = read([Path(file) for file in files], options)
    _warn(found.notes[1:])  # the first only says what was read
    return found.market


def add_weather(
    market: Market,
    zone: str | None = None,
    points: Sequence[tuple[float, float]] = (),
    *,
    key: str | None = None,
    non_commercial: bool = False,
    progress: Progress = silent,
) -> Market:
    """The market with Open-Meteo's forecasts as drivers, for a `zone` or at (latitude, longitude) points.

    Give a paid `key`, or accept once that the free service is for `non_commercial` use only.
    """
    from epfcore.download import weather

    found = weather.add_weather(
        market, zone, points, key=key, non_commercial=non_commercial, progress=progress
    )
    _warn(found.notes)
    return found.market


def backtest(
    market: Market,
    models: File | Sequence[File] = "auto",
    out: File | None = None,
    *,
    horizon: str | int | None = None,
    test_from: str | date | None = None,
    test_to: str | date | None = None,
    seed: int = 0,
    effort: Literal["quick", "full"] = "quick",
    as_published: bool = False,
    progress: Progress = silent,
    floor: Limit = "auto",
    cap: Limit = "auto",
    quantiles: Sequence[float] = (),
    peak: str | None = None,
) -> Run:
    """Train and score models, in the folder `out` or else in the app's workspace.

    The run has `.forecasts`, `.metrics`, `.blocks`, and `.failures` for any model that failed.
    """
    recipes = [find_recipe(model) for model in ([models] if isinstance(models, File) else models)]
    settings = {"horizon": horizon, "test_from": test_from, "test_to": test_to, "seed": seed}
    limits = {"floor": floor, "cap": cap, "quantiles": quantiles, "peak": peak}
    plan = _valid(Plan, **settings, **limits, effort=effort, as_published=as_published)
    tested = feasible(market, recipes, plan)
    _warn(before_training(market, tested.test_from, tested.test_to))
    if out is None:
        run = Run.open(Workspace().add(lambda folder: create_run(folder, market, recipes, plan)))
    else:
        run = create_run(Path(out), market, recipes, plan)
    train(run, progress)
    run = Run.open(run.folder)
    _warn([*(note for model in run.models for note in run.notes(model)), *score_notes(run.metrics)])
    return run


def open_run(folder: File) -> Run:
    """A run that was trained earlier."""
    return Run.open(folder)


def forecast(
    run: Run,
    *files: File,
    models: Sequence[str] = (),
    without_missing: bool = False,
    insist: bool = False,
    floor: Limit | None = None,
    cap: Limit | None = None,
    stand_in: bool = False,
    quantiles: Sequence[float] | None = None,
    odds: bool = False,
    above: float | None = None,
    paths: int = 0,
    blocks: bool = False,
    peak: str | None = None,
    **answers: Any,
) -> pd.DataFrame:
    """The horizon after the last price, after adding any newer `files` for this forecast only.

    Drivers' values that look wrong count as missing, unless you `insist`. `answers` are for the reader.
    The forecast goes on the run's record.
    """
    from epfcore.reading import ReadOptions, append

    options, choices = _valid(ReadOptions, **answers), _choices(without_missing, insist, floor, cap)
    asked = Asked(None if quantiles is None else tuple(quantiles), odds, above, paths, blocks, peak)
    market = latest_market(run)
    if files or answers.get("neighbours"):
        read: list[str] = []
        market = append(market, [Path(file) for file in files], options, read)
        _warn(read)
    try:
        edition = issue_forecasts(run, models or run.models, market, replace(choices, stand_in=stand_in))
    except MissingDriversError as error:
        raise error.advising(
            "Pass a file that has them", "without_missing=True", "insist=True", "stand_in=True"
        ) from None
    _warn(edition.notes)
    return asked_table(edition.table, edition.forecasts, asked)


def forecast_record(run: Run) -> pd.DataFrame:
    """Every forecast that the run has issued, as it was issued, with the prices that have come since."""
    record = Record.of(run)
    _warn(record.warnings)
    return record.table


def explanation(
    run: Run, model: str, time: str | pd.Timestamp, choices: Choices, progress: Progress, **how: Any
) -> tuple[pd.DataFrame, list[str]]:
    """The table of `explain_forecast`, and what there is to say about the forecast."""
    from epfcore.explain.tables import explanation_table

    stamp = run.market.locate(time)
    replay, notes = replay_covering(run, model, stamp, choices, progress)
    return explanation_table(replay, stamp, progress=progress, **how), notes


def explain_forecast(
    run: Run,
    model: str,
    time: str | pd.Timestamp,
    origin: str | None = None,
    progress: Progress = silent,
    *,
    by: Literal["input", "driver"] | None = None,
    against: Literal["yesterday", "typical"] | None = None,
    mean: bool = False,
    zone: str = "",
    insist: bool = False,
    floor: Limit | None = None,
    cap: Limit | None = None,
) -> pd.DataFrame:
    """The columns input and contribution, with `base` first. The contributions add up to the forecast.

    By driver, value and reference follow, `mean` explains the mean of the horizon, and `zone` opens a
    neighbour into its drivers. For the next horizon, `insist`, `floor` and `cap` are as in `forecast`.
    """
    choices, how = (
        _choices(True, insist, floor, cap),
        {"by": by, "against": against, "mean": mean, "zone": zone},
    )
    table, notes = explanation(run, model, time, choices, progress, origin=origin, **how)
    _warn(notes)
    return table


def driver_effect(run: Run, model: str, driver: str, progress: Progress = silent) -> pd.DataFrame:
    """The columns value and forecast: the test's mean forecast at each value of a driver, in its unit."""
    from epfcore.explain.tables import effect_table

    return effect_table(run.replay(model, progress), driver, progress)


def write_report(run: Run, path: File, progress: Progress = silent) -> None:
    """The report as one HTML file or, for a name that ends in .zip, with its tables and the run."""
    from epfcore import report

    report.write_report(run, path, progress=progress)
