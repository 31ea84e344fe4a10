import pytest

import epfcore
from epfcore.explain import sampling
from tests.cli.conftest import spotlens  # noqa: F401
from tests.desk.timetable import Timetable
from tests.download.services import serving
from tests.runs.small import cut, small_market


@pytest.fixture(autouse=True)
def _small_samples(monkeypatch):
    monkeypatch.setattr(sampling, "SPEED", 1e4)


@pytest.fixture
def service(workspace, monkeypatch):
    """With simulated values from 10 September to early November 2024."""
    with serving() as services:
        yield Timetable(services, monkeypatch, "2024-09-10", 56)


@pytest.fixture
def run(workspace):
    """Ridge on the small market up to 5 March 2024, with the drivers for the 6th."""
    return epfcore.backtest(cut(small_market(days=40), "2024-03-06"), "ridge", test_from="2024-02-28")
