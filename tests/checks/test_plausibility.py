from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import epfcore
from epfcore.checks import review
from epfcore.checks.plausibility import doubts_about
from epfcore.market import Step
from tests.markets import HOURLY, MONTHLY, QUARTER_HOURLY, toy_market

DAY = "2024-03-20"


def market_with(step=HOURLY, seed=0):
    market = toy_market(step, step.steps_in(60), seed=seed)
    hours = market.index.hour + market.index.minute / 60
    sun = np.maximum(-np.cos(2 * np.pi * hours / 24), 0).round(9)
    market.frame["solar"] = sun * market.frame["wind_forecast"].to_numpy()[::-1].clip(2000)
    market.frame["outage"] = (market.index.day % 9 == 0) * 1.0
    return market


def found(market, column):
    return {doubt.kind: doubt.times for doubt in doubts_about(market, column)}


@pytest.mark.parametrize("step", [HOURLY, QUARTER_HOURLY, Step(5)])
@pytest.mark.parametrize(
    ("column", "spoil", "kind"),
    [
        ("load_forecast", lambda day: day * 1000, "large"),
        ("load_forecast", lambda day: day / 4, "small"),
        ("wind_forecast", lambda day: day / 1000, "small"),
        ("wind_forecast", lambda day: -day, "sign"),
        ("wind_forecast", lambda day: 7000, "stuck"),
        ("solar", lambda day: day * 1000, "large"),
        ("solar", lambda day: 0, "stuck"),
        ("flow", lambda day: day * 1000, "large"),
        ("price", lambda day: day * 100, "large"),
        ("price", lambda day: day / 1000, "small"),
        ("price", lambda day: -day, "sign"),
        ("price", lambda day: 55, "stuck"),
    ],
)
def test_a_spoilt_day_is_found_at_any_step(step, column, spoil, kind):
    market = market_with(step)
    assert not found(market, column)
    market.frame.loc[DAY, column] = spoil(market.frame.loc[DAY, column])
    doubts = found(market, column)
    assert list(doubts) == [kind] and market.frame.loc[DAY].index.isin(doubts[kind]).all()


@pytest.mark.parametrize(
    ("column", "value", "kind"),
    [
        *[("wind_forecast", marker, "marker") for marker in (-9999, -999, -1, 999999)],
        ("load_forecast", 9999, "marker"),
        ("load_forecast", 0, "small"),
        ("load_forecast", -30_000, "sign"),
        ("load_forecast", 3e7, "large"),
        ("outage", -9999, "marker"),
        ("price", -9999, "marker"),
    ],
)
def test_only_the_spoilt_hours_are_named(column, value, kind):
    market = market_with()
    market.frame.loc[f"{DAY} 14:00" : f"{DAY} 16:00", column] = value
    (doubt,) = doubts_about(market, column)
    assert doubt.kind == kind and "for 3 hours (Wed 20 Mar 2024, 14:00 to 16:00)" in doubt.describe(market)


def test_the_nights_around_a_day_without_sun_are_not_doubted():
    market = market_with()
    market.frame.loc[DAY, "solar"] = 0
    assert found(market, "solar")["stuck"].equals(market.frame.loc[DAY].index)


def test_real_extremes_pass():
    market = market_with()
    market.frame.loc[f"{DAY} 17:00" : f"{DAY} 19:00", "price"] = [999, 4000, 3000]
    market.frame.loc["2024-03-24 09:00":"2024-03-24 16:00", "price"] = -500
    market.frame["temperature"] = np.linspace(20, -10, len(market.index)) + market.frame["noise_forecast"]
    market.frame["farm"] = market.frame["wind_forecast"]
    market.frame.loc[DAY:, "farm"] = (
        market.frame.loc[DAY:, "farm"] + 100 * np.arange(len(market.frame[DAY:]))
    ).clip(0, 25_000)
    market.frame["gas"] = market.frame["load_forecast"].where(market.index.hour == 0).ffill()
    assert not review.doubts(market)


@pytest.mark.parametrize("key", ["hourly", "five-minute", "monthly", "coupled"])
def test_the_samples_bring_no_warning(key):
    assert not review.about_data(epfcore.load_sample(key))


def test_a_fault_that_lasts_is_still_found_until_it_is_the_new_level():
    market = toy_market(periods=24 * 70, zone=None)
    market.frame.loc["2024-03-01":, "load_forecast"] *= 1000
    times = found(market, "load_forecast")["large"]
    assert (times[0], len(times)) == (pd.Timestamp("2024-03-01"), 28 * 24)


def test_a_stale_feed_is_found_and_a_fixed_profile_is_not():
    market = market_with()
    market.frame["profile"] = market.index.hour * 1.0
    market.frame.loc[DAY, "load_forecast"] = market.frame.loc["2024-03-19", "load_forecast"].to_numpy()
    assert [(doubt.column, doubt.kind) for doubt in review.doubts(market)] == [("load_forecast", "copied")]


def test_a_month_in_another_unit_is_found():
    market = toy_market(MONTHLY, 60, "2019-01-01").without(["wind_forecast"])
    assert not review.doubts(market)
    market.frame.iloc[-1, :2] *= 1000
    assert {doubt.column: len(doubt.times) for doubt in review.doubts(market)} == {
        "price": 1,
        "load_forecast": 1,
    }


@pytest.mark.parametrize("seed", range(3))
def test_a_days_verdict_does_not_depend_on_later_days(seed):
    market, rng = toy_market(zone=None, seed=seed), np.random.default_rng(seed)
    for day in rng.choice(70, 12):
        market.frame.iloc[24 * day : 24 * day + 24, 1] *= rng.choice([1000, -1, 0, 0.001])
    early = replace(market, frame=market.frame[: 24 * 50])
    whole = {
        kind: list(times[times <= early.index[-1]]) for kind, times in found(market, "load_forecast").items()
    }
    assert {kind: list(times) for kind, times in found(early, "load_forecast").items()} == {
        kind: times for kind, times in whole.items() if times
    }


def test_a_driver_that_misses_much_of_the_test_is_named_and_a_late_actual_is_not():
    market = market_with()
    market.frame.loc["2024-03-26":"2024-03-30", "wind_forecast"] = np.nan
    market.frame.loc["2024-04-03":, "flow"] = np.nan
    (warning,) = review.before_training(market, pd.Timestamp("2024-03-25").date(), None)
    assert warning.startswith("Wind forecast is missing from 45% of the test, for 120 hours (Tue 26 Mar")
