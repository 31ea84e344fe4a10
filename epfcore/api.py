"""The Python interface: the command line's verbs as functions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import ValidationError

from epfcore.errors import SpotlensError
from epfcore.evaluate.plan import Plan
from epfcore.market import Market
from epfcore.progress import Progress, silent
from epfcore.runs.create import create_run
from epfcore.runs.outlook import forecast_table, latest_market
from epfcore.runs.recipes import find_recipe
from epfcore.runs.run import Run
from epfcore.runs.training import train
from epfcore.runs.workspace import Workspace

File = str | Path


def read_market(
    *files: File,
    price: str | None = None,
    where: Mapping[str, str] | None = None,
    timezone: str | None = None,
) -> Market:
    """Price and driver files, as downloaded, on one time axis. `.frame` is the table."""
    from epfcore.reading import ReadOptions, read

    options = ReadOptions(price=price, where=dict(where or {}), timezone=timezone)
    return read([Path(file) for file in files], options).market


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
) -> Run:
    """Train and score models, in the folder `out` or else in the app's workspace.

    The run has `.forecasts`, `.metrics`, and `.failures` for any model that failed while others did not.
    """
    recipes = [find_recipe(model) for model in ([models] if isinstance(models, File) else models)]
    settings = {"horizon": horizon, "test_from": test_from, "test_to": test_to, "seed": seed}
    try:
        plan = Plan.model_validate(settings | {"effort": effort, "as_published": as_published})
    except ValidationError as error:
        fault = error.errors()[0]
        raise SpotlensError(f"{fault['loc'][0]} cannot be {fault['input']!r}. {fault['msg']}.") from None
    if out is None:
        run = Run.open(Workspace().add(lambda folder: create_run(folder, market, recipes, plan)))
    else:
        run = create_run(Path(out), market, recipes, plan)
    train(run, progress)
    return Run.open(run.folder)


def open_run(folder: File) -> Run:
    """A run that was trained earlier."""
    return Run.open(folder)


def forecast(
    run: Run, *files: File, models: Sequence[str] = (), without_missing: bool = False
) -> pd.DataFrame:
    """The horizon after the last price, after adding any newer `files` for this forecast only."""
    from epfcore.reading import append

    market = append(latest_market(run), [Path(file) for file in files]) if files else latest_market(run)
    return forecast_table(run, models or run.models, market, without_missing)[0]


def explain_forecast(
    run: Run, model: str, time: str | pd.Timestamp, origin: str | None = None, progress: Progress = silent
) -> pd.DataFrame:
    """The columns input and contribution, with `base` first. The contributions add up to the forecast."""
    from epfcore.explain import shapley
    from epfcore.runs.outlook import replay_covering

    stamp = run.market.locate(time)
    replay = replay_covering(run, model, stamp, progress)
    found = shapley.explain_forecast(replay.at(stamp, origin), stamp)
    rows = [("base", found.base), *found.contributions.items()]
    return pd.DataFrame(rows, columns=["input", "contribution"])


def write_report(run: Run, path: File, progress: Progress = silent) -> None:
    """The report as one HTML file or, for a name that ends in .zip, with its tables and the run."""
    from epfcore import report

    report.write_report(run, path, progress=progress)
