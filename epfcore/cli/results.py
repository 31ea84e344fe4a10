"""The commands that start from a run."""

from __future__ import annotations

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pandas as pd

from epfcore import api
from epfcore.cli.data import read_options
from epfcore.cli.say import progress_line, say
from epfcore.errors import SpotlensError
from epfcore.market import Market
from epfcore.runs.carrying import MissingDriversError
from epfcore.runs.forecast import Choices
from epfcore.runs.outlook import forecast_table, keep_forecast, keep_latest, latest_market
from epfcore.runs.results import csv_text
from epfcore.runs.run import AS_PUBLISHED, Run


def _check_ending(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".html", ".zip"):
        raise SpotlensError(f"{path} is no name for a report. End it with .html or .zip.")


def _write_report(run: Run, path: Path) -> None:
    with progress_line() as progress:
        api.write_report(run, path, progress)
    say(f"The report is in {path}.")


def _newest(run: Run, arguments: Namespace) -> Market:
    from epfcore.reading import append

    market = latest_market(run)
    if arguments.source:
        service, zone = arguments.source
        market = replace(market, source={**market.source, "service": service, "zone": zone})
    if arguments.refresh and "service" not in market.source:
        raise SpotlensError(
            f"The run in {run.folder} does not know where its data came from. Add --source SOURCE ZONE."
        )
    if arguments.refresh or arguments.source:
        from epfcore.download import refresh

        with progress_line() as progress:
            found = refresh(market, progress=progress)
        say(*found.notes)
        market = found.market
        keep_latest(run, market)
    if arguments.files:
        notes: list[str] = []
        market = append(market, arguments.files, read_options(arguments), notes)
        say(*notes)
        if arguments.keep:
            keep_latest(run, market)
    return market


def forecast(arguments: Namespace) -> None:
    _check_ending(arguments.report)
    run = Run.open(arguments.run)
    market, models = _newest(run, arguments), arguments.model or run.models
    choices = Choices(arguments.without_missing, arguments.insist, arguments.floor, arguments.cap)
    try:
        with progress_line() as progress:
            table, notes = forecast_table(run, models, market, choices, progress)
    except MissingDriversError as error:
        raise error.advising("Name a file that has them", "--without-missing", "--insist") from None
    say(*notes)
    sys.stdout.write(csv_text(table))
    if arguments.report:
        keep_forecast(run, table, notes)
        _write_report(run, arguments.report)


def explain(arguments: Namespace) -> None:
    run = Run.open(arguments.run)
    choices = Choices(True, arguments.insist, arguments.floor, arguments.cap)
    with progress_line() as progress:
        how = {name: getattr(arguments, name) for name in ("origin", "by", "against", "mean", "zone")}
        table, notes = api.explanation(run, arguments.model, arguments.at, choices, progress, **how)
    _print_explanation(run, arguments.model, table, notes)


def effect(arguments: Namespace) -> None:
    run = Run.open(arguments.run)
    with progress_line() as progress:
        table = api.driver_effect(run, arguments.model, arguments.driver, progress)
    _print_explanation(run, arguments.model, table, [])


def _print_explanation(run: Run, model: str, table: pd.DataFrame, notes: list[str]) -> None:
    say(AS_PUBLISHED if run.plan.as_published else None, *dict.fromkeys([*notes, run.drift(model)]))
    sys.stdout.write(csv_text(table))


def report(arguments: Namespace) -> None:
    _check_ending(arguments.out)
    _write_report(Run.open(arguments.run), arguments.out)
