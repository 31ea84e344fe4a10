"""The least market and plan that models can be tested on, and ways to look at a workspace."""

import io
import time
import zipfile
from dataclasses import replace

from epfcore.evaluate.plan import Plan
from epfcore.models.catalogue import find
from epfcore.runs.create import create_run
from epfcore.runs.run import Run
from epfcore.runs.training.status import read_status
from epfcore.runs.workspace import Workspace
from tests.markets import toy_market

PLAN = Plan(test_from="2024-03-04")
RIDGE, NAIVE = find("ridge"), find("naive")


def small_market(seed=0, days=31):
    """From 5 February 2024: 31 days end on 6 March."""
    return toy_market(periods=24 * days, seed=seed)


def cut(market, day, drivers=True):
    """The market as it was on the eve of `day`: no prices from then on, but perhaps that day's forecasts."""
    frame = market.frame.loc[:day].copy()
    frame.loc[day:, ["price", *market.observed, *(() if drivers else market.known_ahead)]] = float("nan")
    return replace(market, frame=frame.loc[: frame.last_valid_index()])


def add_run(*recipes, market=None, plan=PLAN):
    """An untrained run in the workspace."""
    return Run.open(
        Workspace().add(lambda folder: create_run(folder, market or small_market(), recipes, plan))
    )


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in files.items():
            file.writestr(name, content)
    return buffer.getvalue()


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return found


def ended(folder):
    wait_until(lambda: not read_status(folder).active)
    return read_status(folder)
