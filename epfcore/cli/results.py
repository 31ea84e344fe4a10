"""The commands that start from a run."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

import pandas as pd

from epfcore import api
from epfcore.cli.say import progress_line, say
from epfcore.errors import SpotlensError
from epfcore.runs.forecast.making import Choices
from epfcore.runs.results import csv_text
from epfcore.runs.run import AS_PUBLISHED, Run


def check_ending(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".html", ".zip"):
        raise SpotlensError(f"{path} is no name for a report. End it with .html or .zip.")


def write_report(run: Run, path: Path) -> None:
    with progress_line() as progress:
        api.write_report(run, path, progress)
    say(f"The report is in {path}.")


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
    check_ending(arguments.out)
    write_report(Run.open(arguments.run), arguments.out)
