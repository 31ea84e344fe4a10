from dataclasses import replace

import numpy as np
import pytest

from epfcore.errors import SpotlensError
from epfcore.market import Horizon, Timeline
from epfcore.market.expected import WEEKS, expected, usual_days
from epfcore.runs.storage.tables import describe, market_bytes, read_market
from tests.markets import toy_market, with_wind_vintages


def test_vintages_are_one_driver_that_is_known_ahead():
    market = with_wind_vintages(toy_market(), 3)
    assert market.drivers == (*toy_market().drivers, "gusts_d1")
    assert market.vintages == {"gusts_d1": {1: "gusts_d1", 2: "gusts_d2", 3: "gusts_d3"}}
    assert (market.label("gusts_d1"), market.role("gusts_d1")) == ("Gusts", "Known ahead")
    assert list(market.without(["gusts"]).frame) == list(toy_market().frame)
    with pytest.raises(SpotlensError, match="has vintages"):
        market.with_roles(late=["gusts"])


def test_a_late_driver_is_known_ahead_only_after_the_auction():
    market = toy_market().with_roles(late=["load_forecast"])
    assert (market.known_ahead, market.late) == (("wind_forecast", "noise_forecast"), ("load_forecast",))
    assert (market.after_auction().known_ahead, market.after_auction().late) == (toy_market().known_ahead, ())


def test_both_are_stored_and_change_nothing_of_other_markets(tmp_path):
    market = with_wind_vintages(toy_market(), 3).with_roles(late=["load_forecast"])
    (tmp_path / "m").write_bytes(market_bytes(market))
    again = read_market(tmp_path / "m")
    assert (again.late, again.vintages) == (market.late, market.vintages)
    plain = describe(replace(market, late=(), vintaged=())).encode()
    assert b'"late"' not in plain
    assert b'"vintaged"' not in plain


def test_an_older_vintage_fills_in_and_steps_ahead_get_only_what_was_out():
    market = toy_market(periods=24 * 20, zone=None)
    frame = market.frame.assign(gusts_d1=1.0, gusts_d2=2.0)
    frame.loc["2024-02-15", "gusts_d1"] = np.nan
    market = replace(market, frame=frame).with_vintages()
    assert Timeline(market, Horizon()).history([24 * 9, 24 * 10]).ahead("gusts_d1")[:, 0].tolist() == [1, 2]
    morning, afternoon = Timeline(market, Horizon(64)).history([24 + 9, 24 + 13]).ahead("gusts_d1")
    np.testing.assert_array_equal(morning, [1] * 15 + [2] * 24 + [np.nan] * 25)
    np.testing.assert_array_equal(afternoon, [1] * 35 + [2] * 24 + [np.nan] * 5)


def test_usual_values_keep_a_weekly_pattern_and_a_lasting_level():
    random, days = np.random.default_rng(0), np.arange(7 * WEEKS)
    load = 100.0 - 20 * (days % 7 >= 5) + random.normal(size=len(days))
    fuel, wind = 30 + 0.5 * days, np.append(random.normal(50, 10, len(days) - 1), 80)
    load, fuel, wind = usual_days(np.stack([load, fuel, wind])[..., None], 7)[0][..., 0]
    np.testing.assert_allclose(load, [100] * 5 + [80] * 2, atol=1.5)
    np.testing.assert_allclose(fuel, 57.5, atol=1)
    np.testing.assert_allclose(wind[1:], 50, atol=4)


def test_a_vintage_that_overshoots_is_drawn_in_and_a_true_one_is_kept():
    market = toy_market(periods=24 * 70, zone=None)
    truth, noise = market.frame["wind_forecast"], np.random.default_rng(0).normal(0, 8000, 24 * 70)
    frame = market.frame.assign(gusts_d1=truth, gusts_d2=truth, gusts_d3=truth + noise)
    line = Timeline(replace(market, frame=frame).with_vintages(), Horizon(days=4))
    found, came = expected(line, "gusts_d1", np.array([24 * 64])), truth.to_numpy().reshape(-1, 24)[64:68]
    np.testing.assert_allclose(found.values[0, :2], came[:2])
    assert np.abs(found.values[0, 2] - came[2]).mean() < 0.6 * np.abs(noise[24 * 66 : 24 * 67]).mean()
    assert found.usual[0].mean(axis=1).tolist() == [0, 0, 0, 1]
