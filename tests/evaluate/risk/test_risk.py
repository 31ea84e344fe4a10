"""Distributions, paths, blocks and odds, around forecasts whose errors follow a known law."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from epfcore.charts.forecast import risk as charts
from epfcore.errors import SpotlensError
from epfcore.evaluate.intervals import LEVELS, named_levels
from epfcore.evaluate.risk.assessment import ABOVE, NEGATIVE, Wanted, assess
from epfcore.evaluate.risk.blocks import Peak, block_prices
from epfcore.evaluate.risk.distribution import Record
from epfcore.evaluate.risk.odds import Odds, scored_odds
from epfcore.market import Horizon, Market, Step, Timeline

DAYS, SHARED, OWN = 330, 8.0, 6.0
"""Each error is the day's own plus the hour's own, so its standard deviation is 10."""
WANTED = Wanted(named_levels([0.2, 0.975]), Peak(), above=75)


def market_and_record(seed=0):
    rng = np.random.default_rng(seed)
    forecast = 40 + rng.normal(0, 12, (DAYS, 1)) + 25 * np.sin(np.arange(24) / 24 * 2 * np.pi)
    actual = forecast + rng.normal(0, SHARED, (DAYS, 1)) + rng.normal(0, OWN, forecast.shape)
    frame = pd.DataFrame(
        {"price": actual.ravel()}, pd.date_range("2024-01-01", periods=actual.size, freq="h")
    )
    return Market(frame, Step(60), unit="EUR/MWh"), Record(forecast, actual, 1, 1)


def assessed(chosen, wanted=WANTED, issued=None, record=None):
    market, usual = market_and_record()
    return assess(
        Timeline(market, Horizon()), 24 * np.arange(DAYS), 0, record or usual, chosen, wanted, issued
    )


@cache
def replayed():
    return assessed(np.arange(100, DAYS))


def test_any_quantile_is_that_of_the_law():
    intervals = replayed().intervals
    for name, level in WANTED.levels.items():
        assert (intervals[name] - intervals["forecast"]).mean() == pytest.approx(
            10 * norm.ppf(level), abs=1.5
        )
    assert list(WANTED.levels)[6:] == ["q20", "q97.5"]
    with pytest.raises(SpotlensError, match="'20' is not a quantile"):
        named_levels([20])


def test_blocks_have_the_risk_of_errors_that_move_together():
    blocks = replayed().blocks.set_index(["block", "day"])
    base = blocks.loc["base"]
    true = 2 * norm.ppf(0.9) * np.hypot(SHARED, OWN / 24**0.5)  # the hourly ranges are a quarter wider
    assert (base["q90"] - base["q10"]).mean() == pytest.approx(true, rel=0.1)
    for name in ("base", "peak", "off-peak", "spread"):
        block = blocks.loc[name]
        assert block["actual"].between(block["q10"], block["q90"]).mean() == pytest.approx(0.8, abs=0.08), (
            name
        )
    friday = market_and_record()[0].price["2024-05-03"]
    assert blocks.loc[("peak", "2024-05-03"), "actual"] == pytest.approx(friday.iloc[8:20].mean())
    assert ("peak", pd.Timestamp("2024-05-04")) not in blocks.index


def test_blocks_of_a_known_day():
    found = block_prices(np.arange(96.0)[:, None], np.arange(96) >= 48, per_hour=4)
    assert {name: price[0] for name, price in found.items()} == {
        "base": 47.5,
        "peak": 71.5,
        "off-peak": 23.5,
        "spread": 88,
    }


def test_chances_are_those_of_the_law_and_beat_the_base_rate():
    intervals = replayed().intervals
    assert np.abs(intervals[NEGATIVE] - norm.cdf(-intervals["forecast"] / 10)).mean() < 0.015
    assert np.abs(intervals[ABOVE] - norm.sf((75 - intervals["forecast"]) / 10)).mean() < 0.025
    for odds in scored_odds(replayed(), 75).values():
        assert odds.skill > 0.25
        assert odds.chances.mean() == pytest.approx(odds.base_rate, abs=0.05)


def test_the_brier_score_and_reliability_of_known_chances():
    odds = Odds(np.array([0.2] * 10 + [0.8] * 10), np.array([1] * 2 + [0] * 8 + [1] * 8 + [0] * 2, float))
    assert (odds.brier, odds.skill) == pytest.approx((0.16, 0.36))
    assert_allclose(odds.reliability(), [[0.2, 0.2, 10], [0.8, 0.8, 10]])


def test_paths_keep_each_hours_distribution_and_move_together():
    found = assessed(np.array([DAYS - 1]), replace(WANTED, paths=3000))
    assert_allclose(np.quantile(found.paths, [0.1, 0.9], axis=1).T, found.intervals[["q10", "q90"]], atol=2)
    assert np.corrcoef(found.paths)[np.triu_indices(24, 1)].mean() == pytest.approx(SHARED**2 / 100, abs=0.07)
    assert len(np.unique(found.paths.sum(axis=0))) == 3000


def test_nothing_later_changes_an_origins_blocks_odds_or_paths():
    _, record = market_and_record()
    early = replace(record, forecast=record.forecast[:41], actual=record.actual[:41].copy())
    wanted, chosen = replace(WANTED, paths=5), np.array([40])
    before = assessed(chosen, wanted, record=early)
    early.actual[40] = 999
    after = assessed(chosen, wanted, record=early)
    for table in ("intervals", "blocks", "days"):
        pd.testing.assert_frame_equal(getattr(before, table), getattr(after, table))
    assert_allclose(before.paths, after.paths)


def test_all_of_it_follows_ranges_that_were_widened():
    _, record = market_and_record()
    early, chosen = replace(record, forecast=record.forecast[:60], actual=record.actual[:60]), np.array([59])
    usual = assessed(chosen, record=early)
    issued = usual.intervals.copy()
    issued[list(LEVELS)] = 2 * issued[list(LEVELS)].to_numpy() - issued[["forecast"]].to_numpy()
    wider = assessed(chosen, issued=issued, record=early)
    assert_allclose(wider.intervals[list(LEVELS)], issued[list(LEVELS)], atol=0.3)
    widths = [(found.blocks["q90"] - found.blocks["q10"]).iloc[0] for found in (usual, wider)]
    assert widths[1] == pytest.approx(2 * widths[0], rel=0.05)
    market = market_and_record()[0]
    assert f"between {wider.blocks['q10'][0]:.2f}" in charts.blocks_panel(market, wider, Peak()).sentence


@pytest.mark.parametrize(
    ("zone", "country", "chosen", "peak"),
    [
        ("Europe/Berlin", None, None, "8-20"),
        ("America/New_York", None, None, "7-23"),
        ("Australia/Brisbane", "AU-QLD", None, "7-22"),
        ("Europe/London", "GB", "06:00-22:00 daily", "6-22 daily"),
    ],
)
def test_peak_hours_follow_the_market_or_the_user(zone, country, chosen, peak):
    frame = pd.DataFrame({"price": [1.0]}, pd.date_range("2024-01-01", periods=1, freq="h", tz=zone))
    assert str(Peak.of(Market(frame, Step(60), country=country), chosen)) == peak
    with pytest.raises(SpotlensError, match="not a peak"):
        Peak.parse("20-8")
