"""On the simulated hourly market, whose true effects are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.what_if import what_if_panels
from epfcore.errors import SpotlensError
from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.replay import Replay
from epfcore.explain.rankings import rankings
from epfcore.explain.what_if import Change, changed_market
from epfcore.models.catalogue import find
from epfcore.samples import load_sample
from sample_data.simulate import true_effect

DAYS = pd.date_range("2025-04-02 12:00", periods=8, freq="3D", tz="Europe/Berlin")
MARKET = load_sample("hourly")
TIMES = pd.date_range("2025-04-02", periods=24, freq="h", tz="Europe/Berlin")


@pytest.fixture(scope="module", params=["ridge", "lightgbm"])
def replay(request):
    market = replace(MARKET, frame=MARKET.frame.loc["2024-01-01":"2025-04-25"])
    plan = Plan(test_from="2025-04-01", test_to="2025-04-24", refit_days=100)
    return Replay(market, backtest(market, find(request.param), plan).fits)


def test_every_method_ranks_the_true_drivers_above_noise(replay):
    table = rankings(replace(replay.overall(), cost=150)).by_group
    true = table.loc[["Load forecast", "Wind forecast", "Solar forecast"]]
    assert (true.min() > 1.5 * table.loc["Noise forecast"]).all(), table


@pytest.mark.parametrize(
    "change",
    [
        Change("wind_forecast", -30),
        Change("load_forecast", 2000, relative=False),
        Change("solar_forecast", 20),
    ],
    ids=lambda change: change.driver,
)
def test_what_if_has_the_true_sign_and_about_the_true_size(replay, change):
    found, true = [], []
    for day in DAYS:
        table = next(p.table for p in what_if_panels(Subject(replay, day), [change]) if p.figure)
        changed, _ = changed_market(replay.market, pd.DatetimeIndex(table["Time"]), [change])
        found.append((table["What if"] - table["As forecast"]).mean())
        true.append(true_effect("hourly", replay.market.frame, changed.frame)[table["Time"]].mean())
    assert (np.sign(found) == np.sign(true)).all()
    assert np.mean(found) == pytest.approx(np.mean(true), rel=0.3)


def test_what_if_on_noise_does_little_and_warns_outside_the_range_seen(replay):
    subject = Subject(replay, DAYS[0])
    (panel,) = what_if_panels(subject, [Change("noise_forecast", 0.5, relative=False)])
    assert (panel.table["What if"] - panel.table["As forecast"]).abs().mean() < 1
    warning, _ = what_if_panels(subject, [Change("load_forecast", 100)])
    assert warning.tone == "warning"
    assert "In 24 hours, Load forecast would be outside the range" in warning.sentence


def test_a_change_touches_only_what_the_forecast_could_know():
    changes = [Change("wind_forecast", -1e6, relative=False), Change("gas_price", 10)]
    changed, (wind, gas) = changed_market(MARKET, TIMES, changes)
    differs = changed.frame.fillna(0) != MARKET.frame.fillna(0)
    assert differs.sum().sum() == 48
    assert differs.loc[TIMES, "wind_forecast"].all()
    assert differs.loc["2025-04-01", "gas_price"].all()
    assert (wind.after == 0).all()
    assert (gas.after / gas.before).tolist() == pytest.approx([1.1] * 24)


@pytest.mark.parametrize(
    ("change", "message"),
    [(Change("coal", 5), "no driver 'coal'"), (Change("gas_price", np.inf), "too large")],
)
def test_a_bad_change_is_refused(change, message):
    with pytest.raises(SpotlensError, match=message):
        changed_market(MARKET, TIMES, [change])
