"""One small run whose every name is hostile, and its full report."""

import zipfile
from dataclasses import replace

import pytest

from epfcore.evaluate.plan import Plan
from epfcore.report import write_report
from tests.markets import toy_market
from tests.report.hostile import COLUMNS, MARKET, MODEL, RUN, SOURCE, UNIT, recipe, trained


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    market = toy_market(periods=24 * 50).without(["flow"])
    frame = market.frame.rename(columns=COLUMNS)
    frame.iloc[-24:, 0] = None
    names = {"name": MARKET, "unit": UNIT, "units": {}, "source": {"attribution": SOURCE}}
    market = replace(market, frame=frame, known_ahead=tuple(COLUMNS.values()), **names)
    return trained(tmp_path_factory.mktemp("run"), market, [recipe(MODEL, "ridge")], Plan(seed=4321), RUN)


@pytest.fixture(scope="session")
def steps():
    return []


@pytest.fixture(scope="session")
def archive(run, steps, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.zip"
    with zipfile.ZipFile(
        write_report(run, path, progress=lambda share, doing: steps.append(share))
    ) as opened:
        yield opened
