import shutil

import pytest

import epfcore
from epfcore.evaluate import backtest as backtests
from epfcore.runs.run import Run
from tests.runs.small import PLAN, small_market


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """A finished run of ridge and naive. Leave it as it is."""
    folder = tmp_path_factory.mktemp("reference") / "run"
    return epfcore.backtest(small_market(), "ridge", folder, test_from=PLAN.test_from)


@pytest.fixture
def run(reference, workspace):
    """A copy of it in a new workspace, which does not trust its cached fits."""
    return Run.open(shutil.copytree(reference.folder, workspace / "runs" / "first"))


@pytest.fixture
def backtested(monkeypatch):
    """The names of the models backtested. One whose name is in `.broken` raises."""

    class Names(list):
        broken = ()

    names, real = Names(), backtests.backtest

    def backtest(market, recipe, *more):
        names.append(recipe.name)
        if recipe.name in names.broken:
            raise ZeroDivisionError("planted")
        return real(market, recipe, *more)

    monkeypatch.setattr(backtests, "backtest", backtest)
    return names
