"""Fits belong to the code that made them, and a refit that differs says so wherever it is used."""

import shutil
from dataclasses import replace
from pathlib import Path

import grimp
import numpy as np
import pandas as pd
import pytest

import epfcore
from epfcore.cli import main
from epfcore.errors import SpotlensError
from epfcore.evaluate import backtest as backtests
from epfcore.runs import Run
from epfcore.runs.drift import compare
from epfcore.runs.storage import fits
from epfcore.runs.versions import BYSTANDERS, code_digest, versions
from tests.runs.small import PLAN, contents, cut, small_market

TIME = "2024-03-06 18:00"


@pytest.fixture
def pull(monkeypatch):
    """Stands for new code under the same version number, whose forecasts are higher by `shift`."""
    real = backtests.backtest

    def pull(shift):
        def backtest(*arguments):
            done = real(*arguments)
            return replace(done, forecasts=done.forecasts.assign(forecast=done.forecasts["forecast"] + shift))

        monkeypatch.setitem(versions(), "code", f"higher by {shift}")
        monkeypatch.setattr(backtests, "backtest", backtest)

    return pull


def test_the_digest_follows_the_models_source_and_nothing_else(tmp_path):
    package = shutil.copytree(
        Path(epfcore.__file__).parent, tmp_path / "epfcore", ignore=shutil.ignore_patterns("__pycache__")
    )
    source = package / "models" / "recipe.py"
    source.write_bytes(source.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    (package / "ui" / "page.py").write_text("x = 1")
    assert code_digest(package) == versions()["code"]
    source.write_bytes(source.read_bytes() + b"x = 1")
    assert code_digest(package) != versions()["code"]


def test_no_fit_depends_on_code_that_the_digest_leaves_out():
    graph = grimp.build_graph("epfcore", cache_dir=None)
    used = graph.find_upstream_modules("epfcore.models", as_package=True)
    used |= graph.find_upstream_modules("epfcore.evaluate.backtest")
    assert "epfcore.features.calendar" in used
    assert not [module for module in used if module.startswith(tuple(f"epfcore.{p}" for p in BYSTANDERS))]


def test_new_code_refits_and_leaves_the_stored_run_as_it_is(tmp_path, pull, backtested):
    run = epfcore.backtest(small_market(), "ridge", tmp_path / "run", test_from=PLAN.test_from)
    before, backtested[:] = contents(run.folder), []
    assert (run.drift("ridge"), backtested) == (None, [])
    pull(2)
    assert "by up to 2 (2 on average)" in run.drift("ridge")
    assert Run.open(run.folder).notes("ridge")[-1] == run.drift("ridge")
    changed = {path.name for path, content in contents(run.folder).items() if before.get(path) != content}
    assert changed == {"fits.cache", "drift.cache"}
    assert run.replay("ridge").fits.name == "ridge"


def test_the_warning_goes_when_the_code_repeats_the_forecasts_again(run, pull):
    pull(2)
    assert run.drift("ridge")
    pull(0)
    assert run.drift("ridge") is None


def test_a_folder_that_cannot_be_written_still_warns_and_refits_once(run, pull, monkeypatch):
    def refuse(*arguments):
        raise SpotlensError("read-only")

    pull(2)
    monkeypatch.setattr(fits, "write_file", refuse)
    run.replay("ridge")
    monkeypatch.delattr(backtests, "backtest")
    assert "by up to 2 " in Run.open(run.folder).drift("ridge")


@pytest.mark.parametrize("command", [["explain", "--model", "ridge", "--at", TIME], ["forecast"]])
def test_the_command_says_it_once_on_standard_error(tmp_path, pull, capsys, command):
    run = epfcore.backtest(
        cut(small_market(), "2024-03-06"), "ridge", tmp_path / "run", test_from="2024-03-04"
    )
    pull(2)
    for _ in range(2):
        assert main([command[0], str(run.folder), *command[1:]]) == 0
        assert capsys.readouterr().err.count("ridge was refitted with other code") == 1


def test_training_again_in_the_same_folder_says_why_it_replaces_the_results(run, pull, caplog):
    before = run.forecasts["ridge"].to_numpy()
    pull(2)
    again = epfcore.backtest(small_market(), "ridge", run.folder, test_from=PLAN.test_from)
    assert "came from other code" in caplog.text
    assert again.forecasts["ridge"].to_numpy() == pytest.approx(before + 2)
    assert again.drift("ridge") is None


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda table: table.assign(forecast=[50.0001, 50.0]), ""),
        (lambda table: table.assign(forecast=[53.0, 49.0]), "by up to 3 (2 on average)"),
        (lambda table: table.assign(q05=41.0), "its ranges differ"),
        (lambda table: table.assign(forecast=[50.0, np.nan]), "the same times"),
        (lambda table: table.iloc[:1], "the same times"),
    ],
)
def test_each_kind_of_difference_is_named(change, said):
    stored = pd.DataFrame({"time": [1, 2], "origin": 1, "forecast": 50.0, "q05": 40.0})
    warning = compare("ridge", stored, change(stored))
    assert said in warning if said else warning == ""
