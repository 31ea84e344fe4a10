"""Setting a run up in a folder, and making its results the folder's own."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from epfcore.errors import SpotlensError
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.schedule import Schedule
from epfcore.market import Market, Timeline
from epfcore.models.catalogue import find
from epfcore.models.recipe import Recipe
from epfcore.runs.recipes import check_name
from epfcore.runs.results import csv_text
from epfcore.runs.run import Run, Settings
from epfcore.runs.storage.files import PARTIAL, DamagedError, digest, discard, remove, write_file
from epfcore.runs.storage.tables import fingerprint, market_bytes
from epfcore.runs.training.status import read_status
from epfcore.runs.versions import versions

BY_DAY, BLOCKS = "metrics_by_day.csv", "blocks.csv"
OWN_NAMES = ("run.json", "status.json", "forecasts.csv", "metrics.csv", BY_DAY, BLOCKS, "models", "latest")
_DIGESTED = re.compile(r".+-[0-9a-f]{12}")


def claim(folder: Path, marker: str, names: Iterable[str]) -> bool:
    """Whether `folder` has our `marker` already. Refuses one where writing `names` would harm something."""
    if folder.exists() and not folder.is_dir():
        raise SpotlensError(f"{folder} is a file. Name a folder for the run.")
    if (folder / marker).exists():
        if (status := read_status(folder)).active:
            raise SpotlensError(
                f"Process {status.pid} is training in {folder}. Wait, or choose another folder."
            )
        return True
    for name in (*names, "run.json", "batch.json"):
        if (folder / name).exists():
            raise SpotlensError(
                f"{folder} has a {name} that is not this run's. Choose a new or empty folder."
            )
    return False


def with_naive(recipes: Sequence[Recipe]) -> tuple[Recipe, ...]:
    """The yardstick, then each recipe once. Their names become columns, so they must not collide."""
    chosen: dict[str, Recipe] = {}
    for recipe in (find("naive"), *recipes):
        if chosen.setdefault(recipe.name, recipe) != recipe:
            raise SpotlensError(f"Two different models are both called '{recipe.name}'. Rename one.")
        check_name(recipe.name)
    return tuple(chosen.values())


def default_name(market: Market, recipes: Sequence[Recipe], plan: Plan) -> str:
    models = [recipe.name for recipe in recipes if recipe.name != "naive"] or ["naive"]
    listed = ", ".join(models) if len(models) < 3 else f"{models[0]} and {len(models) - 1} more"
    return f"{market.name}: {listed}, {plan.horizon_for(market).describe(market.step)}"


def obstacles(market: Market, recipes: Sequence[Recipe], plan: Plan) -> dict[str, str]:
    """Why each model that this market's history is too short for cannot be tested."""
    plan, found = plan.resolved(market), {}
    horizon = plan.horizon_for(market)
    if (horizon.steps or 0) > len(market.priced):
        raise SpotlensError(f"A horizon of {horizon} steps is longer than the data. Choose a shorter one.")
    line = Timeline(market, horizon)
    for recipe in recipes:
        try:
            Schedule.of(line, plan, recipe)
        except SpotlensError as error:
            found[recipe.name] = str(error)
    return found


def feasible(market: Market, recipes: Sequence[Recipe], plan: Plan) -> Plan:
    """The plan with its defaults filled in. Refuses one in which no model but the yardstick could run."""
    wanted = [recipe for recipe in with_naive(recipes) if recipe.name != "naive"] or [find("naive")]
    if len(found := obstacles(market, wanted, plan)) == len(wanted):
        raise SpotlensError(found[wanted[0].name])
    return plan.resolved(market)


def create_run(folder: Path, market: Market, recipes: Sequence[Recipe], plan: Plan, name: str = "") -> Run:
    """A run that is ready to train. Results already in the folder that fit it are kept.

    An earlier run there stays as it is until `publish`.
    """
    plan, chosen, data = feasible(market, recipes, plan), with_naive(recipes), fingerprint(market)
    basis = data + plan.model_dump_json() + str(versions())
    settings = Settings(
        name=name or default_name(market, chosen, plan),
        created=datetime.now().astimezone(),
        fingerprint=data,
        plan=plan,
        recipes=chosen,
        versions=versions(),
        results={recipe.name: digest(basis, recipe.model_dump_json()) for recipe in chosen},
    )
    earlier = _earlier(folder) if claim(folder, "run.json", OWN_NAMES) else None
    run = Run(
        folder, earlier.settings if earlier and earlier.settings.results == settings.results else settings
    )
    write_file(run.data_file, market_bytes(market))
    if earlier is None:
        settings.save(folder / "run.json")
    return run


def _earlier(folder: Path) -> Run:
    try:
        return Run.open(folder)
    except DamagedError as error:
        raise SpotlensError(
            f"{folder} has a run.json that is damaged or not this release's. Choose a new or empty folder."
        ) from error


def publish(run: Run) -> None:
    """Write the CSV files, and clear away whatever results these replace."""
    fresh, stored = Run(run.folder, run.settings), Run.open(run.folder)
    replacing = stored.settings.results != run.settings.results
    if not fresh.models or (replacing and fresh.models == ("naive",) != tuple(run.recipes)):
        return
    metrics = fresh.marked_metrics
    if replacing:
        run.settings.save(run.folder / "run.json")
    write_file(run.folder / "forecasts.csv", csv_text(fresh.forecasts).encode())
    write_file(run.folder / "metrics.csv", csv_text(metrics).encode())
    if fresh.metrics_by_day is not None:
        write_file(run.folder / BY_DAY, csv_text(fresh.metrics_by_day).encode())
    elif stored.plan.horizon_for(fresh.market).days > 1:
        remove(run.folder / BY_DAY)
    if fresh.blocks is not None:
        write_file(run.folder / BLOCKS, csv_text(fresh.blocks).encode())
    elif replacing and stored.plan.horizon_for(fresh.market).day_ahead:
        remove(run.folder / BLOCKS)
    _sweep(run)


def _sweep(run: Run) -> None:
    data = [path for path in run.folder.glob("market-*.parquet") if _DIGESTED.fullmatch(path.stem)]
    results = [path.parent for path in run.folder.glob("models/*/result.json")]
    results = [path for path in results if _DIGESTED.fullmatch(path.name)]
    for path in {*data, *results} - {run.data_file, *map(run.model_folder, run.recipes)}:
        remove(path)
    for path in [*run.folder.glob(f"{PARTIAL}*"), *run.folder.glob(f"models/{PARTIAL}*")]:
        discard(path)
