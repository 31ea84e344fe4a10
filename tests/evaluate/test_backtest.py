import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epfcore.errors import SpotlensError
from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.next_forecast import extended, next_table
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.replay import Replay
from epfcore.models.catalogue import find
from epfcore.reading import read
from tests.markets import MONTHLY, QUARTER_HOURLY, toy_market

COLUMNS = ["forecast", *LEVELS]


def error(made):
    return (made.forecasts["actual"] - made.forecasts["forecast"]).abs().mean()


def cut(market, day):
    """The market as it stood on the eve of `day`: that day's forecasts are in, its prices are not."""
    frame = market.frame.loc[:day].copy()
    frame.loc[day:, ["price", *market.observed]] = np.nan
    return replace(market, frame=frame)


def test_naive_is_yesterday_or_last_week_by_the_weekday():
    market = toy_market(periods=24 * 35)
    made = backtest(market, find("naive"), Plan()).forecasts.set_index("time")
    weekly = market.index.weekday.isin([0, 5, 6])
    expected = market.price.shift(168).where(weekly, market.price.shift(24))
    np.testing.assert_allclose(made["forecast"], expected[made.index], rtol=1e-6)
    assert len(made) == 24 * 7


def test_naive_repeats_the_last_price_for_every_step_ahead():
    market = toy_market(periods=24 * 10)
    made = backtest(market, find("naive"), Plan(horizon="3")).forecasts
    np.testing.assert_allclose(made["forecast"], market.price.shift()[made["origin"]], rtol=1e-6)


@pytest.mark.parametrize(("name", "day", "hours"), [("auto", "2024-03-31", 23), ("lear", "2024-04-02", 24)])
def test_tomorrow_from_cut_data_equals_the_backtest(name, day, hours):
    market = toy_market(periods=24 * 28, start="2024-03-06").without(["noise_forecast"])
    plan = Plan(test_from="2024-03-30")
    whole = backtest(market, find(name), plan).forecasts.set_index("time").loc[day]
    shorter = cut(market, day)
    fits = pickle.loads(pickle.dumps(backtest(shorter, find(name), plan).fits))
    tomorrow = next_table(Replay(shorter, fits)).set_index("time")
    assert len(tomorrow) == hours
    pd.testing.assert_frame_equal(tomorrow[COLUMNS], whole[COLUMNS], atol=1e-3)


def test_newer_data_carries_a_run_on_as_a_longer_backtest_would():
    market, plan = toy_market(periods=24 * 56), Plan(test_from="2024-03-20")
    whole = backtest(market, find("ridge"), plan).forecasts.set_index("time").loc["2024-03-27"]
    old = cut(market, "2024-03-24")
    replay = extended(Replay(old, backtest(old, find("ridge"), plan).fits), cut(market, "2024-03-27"))
    pd.testing.assert_frame_equal(next_table(replay).set_index("time")[COLUMNS], whole[COLUMNS], atol=1e-3)


def test_tomorrow_names_the_drivers_that_it_lacks():
    market = toy_market(periods=24 * 35)
    with pytest.raises(SpotlensError, match="Load forecast, Wind forecast"):
        next_table(Replay(market, backtest(market, find("ridge"), Plan()).fits))


def test_as_published_cannot_forecast_tomorrow():
    market = toy_market(periods=24 * 35).without(["load_forecast", "wind_forecast", "noise_forecast"])
    with pytest.raises(SpotlensError, match="as published"):
        next_table(Replay(market, backtest(market, find("ridge"), Plan(as_published=True)).fits))


def test_the_seed_decides_the_forecasts():
    market = toy_market(periods=24 * 35)
    runs = [backtest(market, find("lightgbm"), Plan(seed=seed)).forecasts for seed in (1, 1, 2)]
    assert runs[0].equals(runs[1])
    assert not runs[0].equals(runs[2])


def test_the_refit_schedule_is_kept():
    made = backtest(toy_market(), find("ridge"), Plan(refit_days=5))
    assert set(np.diff([origin for origin, _ in made.fits.fits])) == {5 * 24}


def test_filled_prices_are_never_scored():
    market = toy_market(periods=24 * 35)
    market.frame.loc["2024-03-08 10:00":"2024-03-08 13:00", "price"] = np.nan
    made = backtest(market, find("ridge"), Plan()).forecasts
    assert made["actual"].isna().sum() == 4
    assert made["forecast"].notna().all()


@pytest.mark.parametrize(
    "market",
    [
        toy_market(periods=24 * 56),
        toy_market(QUARTER_HOURLY, 96 * 56).without(["flow", "noise_forecast"]),
        toy_market(MONTHLY, 60, "2018-01-01"),
    ],
    ids=["eight weeks", "quarter-hours", "five years of months"],
)
def test_auto_learns_from_a_short_history(market):
    assert error(backtest(market, find("auto"), Plan())) < 0.6 * error(
        backtest(market, find("naive"), Plan())
    )


def test_a_model_that_needs_more_history_says_how_much(cases):
    market = read([cases / "two_weeks_one_blank.csv"]).market
    with pytest.raises(SpotlensError, match=r"needs 18 days of prices before the test period"):
        backtest(market, find("auto"), Plan())
    assert error(backtest(market, find("naive"), Plan())) >= 0


@pytest.mark.parametrize("name", ["naive", "lear", "lightgbm", "auto"])
def test_the_low_stays_at_local_noon_after_the_clocks_change(cases, name):
    market = read([cases / "low_at_local_noon.csv"]).market
    made = backtest(market, find(name), Plan(test_from="2024-03-30")).forecasts.set_index("time")["forecast"]
    assert {time.hour for time in made.groupby(made.index.date).idxmin()} == {12}


@pytest.mark.parametrize(
    ("plan", "remedy"),
    [
        ({"test_from": "2030-01-01"}, "Choose days between"),
        ({"test_from": "2020-01-01"}, "Start the test later"),
        ({"horizon": "soon"}, "day-ahead or a number"),
    ],
)
def test_a_plan_that_cannot_work_is_refused_with_a_remedy(plan, remedy):
    with pytest.raises(SpotlensError, match=remedy):
        backtest(toy_market(), find("naive"), Plan(**plan))
