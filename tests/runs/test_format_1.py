"""format-1/ is a workspace of simulated data as the first release wrote it, less caches. Never remake it."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import epfcore
from epfcore.desk.following import followed
from epfcore.runs import Workspace
from epfcore.runs.archive import import_zip, run_files
from epfcore.runs.audit import audit_table
from epfcore.runs.batch import Batch
from epfcore.runs.forecast.latest import latest_market
from epfcore.runs.recipes import saved_recipes
from tests.runs.small import contents, zipped


@pytest.fixture(autouse=True)
def old(workspace):
    shutil.copytree(Path(__file__).parent / "format-1", workspace)


def test_its_markets_and_recipes_open():
    (key,) = Workspace().markets()
    market = Workspace().market(key)
    assert (market.name, market.timezone, market.unit) == ("Simulated hourly", "Europe/Berlin", "EUR/MWh")
    assert (market.known_ahead, market.observed, len(market.frame)) == (("load_forecast",), ("flow",), 720)
    assert saved_recipes()["my-hybrid"].decomposition == "stl"
    assert Workspace().last_chosen("market") == key


def test_its_runs_hold_what_their_csv_files_say(workspace):
    entries = Workspace().entries()
    assert [entry.status.state for entry in entries] == ["finished"] * 3
    runs = [run for entry in entries for run in entry.job.runs.values()]
    assert len(runs) == 6
    for run in runs:
        columns = list(run.recipes)
        pd.testing.assert_frame_equal(
            run.forecasts[columns], pd.read_csv(run.folder / "forecasts.csv")[columns]
        )
        assert list(run.metrics["MAE"]) == pytest.approx(list(pd.read_csv(run.folder / "metrics.csv")["MAE"]))
    assert list(Batch.open(workspace / "runs" / "zones").summary()["series"]) == ["North", "South"]
    assert list(audit_table(Batch.open(workspace / "runs" / "audit"))["model"]) == ["my-hybrid"]


def test_its_run_still_explains_forecasts_and_imports(workspace):
    run = epfcore.open_run(workspace / "runs" / "hourly")
    files = {path.as_posix(): content for path, content in contents(run.folder).items()}
    assert import_zip(zipped(files), Workspace()).forecasts.equals(run.forecasts)
    explained = epfcore.explain_forecast(run, "ridge", run.forecasts["time"][18])["contribution"].sum()
    assert run.drift("ridge") or explained == pytest.approx(run.forecasts["ridge"][18], abs=0.02)
    assert len(latest_market(run).frame) == len(run.market.frame) + 24
    assert epfcore.forecast(run)["ridge"].count() == 24


def test_its_run_begins_a_record_and_nothing_that_was_stored_changes(workspace):
    before, run = contents(workspace), epfcore.open_run(workspace / "runs" / "hourly")
    assert epfcore.forecast_record(run).empty
    assert [each.folder for each in followed(Workspace())] == [run.folder]
    issued = epfcore.forecast(run)
    arrived = epfcore.forecast_record(import_zip(zipped(run_files(run)), Workspace()))
    assert list(arrived.loc[arrived["model"] == "ridge", "forecast"]) == list(issued["ridge"])
    assert before.items() <= contents(workspace).items()
