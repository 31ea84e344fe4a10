import shutil

import pytest

import epfcore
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
