import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import epfcore
from epfcore.charts.scores.leaderboard import late_panels
from epfcore.checks.timing import timing_hints
from epfcore.runs.scores import comparison_of
from tests.markets import toy_market

WHOLE = toy_market(periods=24 * 42, start="2024-09-14").without(["noise_forecast", "flow"])
MORNING = replace(WHOLE, frame=WHOLE.frame.assign(price=WHOLE.price.iloc[:-24]))
"""The last of its next three days has 25 hours."""


@pytest.fixture(autouse=True)
def _quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", epfcore.SpotlensWarning)
        yield


def test_a_run_of_days_with_a_late_driver_scores_forecasts_and_explains(tmp_path):
    late = MORNING.with_roles(late=["wind_forecast"])
    run = epfcore.backtest(late, "ridge", tmp_path / "late", horizon="3d")
    early = epfcore.backtest(MORNING, "ridge", tmp_path / "early", horizon="3d")
    own, other = (each.metrics.set_index("model").loc["ridge"] for each in (run, early))
    assert own["MAE_with_late_drivers"] == pytest.approx(other["MAE"])
    assert own["MAE"] > other["MAE"]
    assert "cannot be had in time" in late_panels(comparison_of(run), run.with_late)[0].sentence
    assert pd.read_csv(run.folder / "metrics_by_day.csv")["day"].tolist() == [1, 1, 2, 2, 3, 3]
    assert list(pd.read_csv(run.folder / "forecasts.csv"))[:3] == ["time", "origin", "actual"]

    table = epfcore.forecast(run, models=["ridge"]).set_index("time")
    assert len(table) == 73
    assert np.isfinite(table).all(axis=None)
    explained = epfcore.explain_forecast(run, "ridge", table.index[-1], by="driver")
    assert explained["contribution"].sum() == pytest.approx(table["ridge"].iloc[-1], abs=1e-3)


def test_european_wind_that_is_known_ahead_gets_a_hint():
    assert "Wind forecast" in timing_hints(WHOLE, "mark it")[0]
    assert not timing_hints(WHOLE.with_roles(late=["wind_forecast"]), "mark it")
