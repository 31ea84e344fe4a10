from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epfcore.charts.explain import why
from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.what_if import what_if_panels
from epfcore.charts.scores.days import day_panels
from epfcore.charts.scores.leaderboard import leaderboard_panel
from epfcore.errors import SpotlensError
from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.diagnostics.diagnosis import Diagnosis
from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.next_forecast import later_days, next_table
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.replay import Replay
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.evaluate.scores.days import scores_by_day
from epfcore.explain.tables import explanation_table
from epfcore.explain.what_if import Change
from epfcore.market import Horizon
from epfcore.models.catalogue import find
from epfcore.runs.results import joined
from tests.markets import toy_market, with_another_future, with_wind_vintages

MARKET = with_wind_vintages(toy_market(periods=24 * 62).without(["noise_forecast", "wind_forecast"]), 3)
PLAN = Plan(horizon="4d", test_from="2024-03-27", refit_days=7)
"""The clocks change on 31 March."""


@pytest.fixture(scope="module")
def made():
    return backtest(MARKET, find("ridge"), PLAN)


def from_origin(made, origin, day=None):
    rows = made.forecasts[made.forecasts["origin"] == MARKET.locate(origin)]
    return rows if day is None else rows[rows["time"].dt.strftime("%Y-%m-%d") == day]


def test_horizons_in_days():
    assert (Horizon.parse("7d"), str(Horizon(days=7)), Horizon.parse("1d")) == (
        Horizon(days=7),
        "7d",
        Horizon(),
    )
    with pytest.raises(SpotlensError, match="2d to 14d"):
        Horizon.parse("15d")


def test_each_morning_covers_whole_local_days_and_the_first_is_the_day_ahead_forecast(made):
    rows = from_origin(made, "2024-03-29")
    assert list(rows["time"]) == list(MARKET.frame.loc["2024-03-29":"2024-04-01"].index)
    assert len(rows) == 4 * 24 - 1
    alone = backtest(MARKET, find("ridge"), PLAN.model_copy(update={"horizon": "day-ahead"})).forecasts
    pd.testing.assert_frame_equal(alone.merge(made.forecasts), alone)
    assert "days 2 to 4, usual values stand in for Load forecast" in " ".join(made.notes)
    assert "day 4, usual values stand in for Gusts" in " ".join(made.notes)


def test_naive_repeats_last_week_from_saturday_to_monday_and_else_the_day_before():
    naive = backtest(MARKET, find("naive"), PLAN)
    for origin, day, repeated in [
        ("03-27", "03-29", "03-26"),
        ("03-27", "03-30", "03-23"),
        ("03-30", "04-02", "03-25"),
    ]:
        rows = from_origin(naive, f"2024-{origin}", f"2024-{day}")
        np.testing.assert_allclose(rows["forecast"], MARKET.price.loc[f"2024-{repeated}"], rtol=1e-6)


def test_a_gap_that_is_open_at_the_origin_is_not_filled_from_the_later_days():
    frame, origin = MARKET.frame.copy(), MARKET.locate("2024-04-02")
    frame.loc[origin - pd.Timedelta(hours=3) : origin, ["price", "flow"]] = np.nan
    market = replace(MARKET, frame=frame)
    first, second = (
        backtest(each, find("ridge"), PLAN).forecasts.query(
            "origin <= @origin", local_dict={"origin": origin}
        )
        for each in (market, with_another_future(market, origin, days=True))
    )
    np.testing.assert_allclose(first[["forecast", *LEVELS]], second[["forecast", *LEVELS]], atol=1e-6)


def test_a_day_gets_its_own_vintage(made):
    frame = MARKET.frame.copy()
    frame.loc["2024-04-04", "gusts_d3"] += 60
    windy = backtest(replace(MARKET, frame=frame), find("ridge"), PLAN)
    moves = {
        origin: (from_origin(windy, origin, "2024-04-04") - from_origin(made, origin, "2024-04-04"))[
            "forecast"
        ].mean()
        for origin in ("2024-04-01", "2024-04-02", "2024-04-03", "2024-04-04")
    }
    assert moves.pop("2024-04-02") == pytest.approx(-0.4 * 60, rel=0.5)
    assert set(moves.values()) == {0}


def test_the_next_forecast_is_the_one_that_a_backtest_scores():
    frame = MARKET.frame.assign(price=MARKET.price.loc[:"2024-04-01"])
    morning, plan = replace(MARKET, frame=frame), PLAN.model_copy(update={"floor": "none", "cap": "none"})
    replay = Replay(morning, backtest(morning, find("ridge"), plan).fits)
    table = pd.concat([next_table(replay), *later_days(replay)])
    scored = from_origin(backtest(MARKET, find("ridge"), plan), "2024-04-02")
    np.testing.assert_allclose(table[["forecast", *LEVELS]], scored[["forecast", *LEVELS]], atol=1e-3)
    time = MARKET.locate("2024-04-05 18:00")
    explained = explanation_table(replay, time, by="driver")["contribution"].sum()
    assert explained == pytest.approx(table.set_index("time")["forecast"][time], abs=1e-3)


@pytest.mark.parametrize("day", ["2024-03-31", "2024-04-01"])
def test_a_later_day_is_explained_and_answers_what_if(made, day):
    replay, origin, time = Replay(MARKET, made.fits), "2024-03-30", MARKET.locate(f"{day} 18:00")
    shown = from_origin(made, origin, day).set_index("time")["forecast"]
    for by in ("driver", "input"):
        assert explanation_table(replay, time, origin, by)["contribution"].sum() == pytest.approx(
            shown[time], abs=1e-3
        )
    own = replay.of_day(time, origin)
    np.testing.assert_allclose(own.what_if(time, own.market), shown, atol=1e-3)
    subject = Subject(replay, time, MARKET.locate(origin))
    assert "was forecast at" in why.by_driver(subject).sentence
    (table,) = [
        p.table for p in what_if_panels(subject, [Change("gusts_d1", 20, False)]) if p.table is not None
    ]
    np.testing.assert_allclose(table["As forecast"], shown, atol=1e-3)
    assert (table["What if"] - table["As forecast"]).mean() == pytest.approx(-0.4 * 20, rel=0.5)


def test_scores_go_by_day_ahead(made):
    naive = backtest(MARKET, find("naive"), PLAN).forecasts
    comparison = Comparison(joined({"naive": naive, "ridge": made.forecasts}, True), MARKET, Horizon(days=4))
    rows = made.forecasts
    third = rows[(rows["time"].dt.date - rows["origin"].dt.date) == pd.Timedelta(days=2)]
    scores = scores_by_day(comparison).set_index(["day", "model"])
    assert scores["MAE"][3, "ridge"] == pytest.approx((third["forecast"] - third["actual"]).abs().mean())
    assert "forecast 3 days ahead" in leaderboard_panel(comparison.on_day(3)).sentence
    assert Diagnosis(comparison.at(3), "ridge").first_known == 72
    assert "on day 4" in day_panels(comparison)[0].sentence


def test_what_cannot_go_days_ahead_says_why():
    with pytest.raises(SpotlensError, match="statistical pool"):
        backtest(MARKET, find("stl-stack"), PLAN)
    with pytest.raises(SpotlensError, match="as published"):
        backtest(MARKET, find("ridge"), PLAN.model_copy(update={"as_published": True}))
