from dataclasses import replace

import pytest

from epfcore.errors import SpotlensError
from epfcore.runs.tables import describe, market_bytes, read_market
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
