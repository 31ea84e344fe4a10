from dataclasses import replace

import numpy as np
import pytest

from epfcore.errors import LookAheadError, SpotlensError
from epfcore.market import Horizon, Step, Timeline
from epfcore.reading import with_neighbours
from epfcore.runs.storage.tables import fingerprint, market_bytes, read_market
from tests.markets import QUARTER_HOURLY, toy_market

WEEKS = {"periods": 24 * 14, "start": "2024-03-25"}
OURS, THEIRS = toy_market(**WEEKS), toy_market(**WEEKS, seed=1)
JOINED = with_neighbours(OURS, {"BE": THEIRS})


def view(market, time, horizon="day-ahead", as_published=False):
    line = Timeline(market, Horizon.parse(horizon), as_published)
    return line.history([line.place[line.times.get_loc(market.locate(time))]])


def test_a_neighbours_columns_are_drivers_with_their_labels_units_and_roles():
    assert JOINED.neighbours["BE"]["price"] == "BE_price"
    assert JOINED.frame["BE_wind_forecast"].equals(THEIRS.frame["wind_forecast"])
    assert JOINED.label("BE_wind_forecast") == "BE wind forecast"
    assert (JOINED.unit_of("BE_price"), JOINED.unit_of("BE_flow")) == ("EUR/MWh", "MW")
    assert JOINED.observed == ("flow", "BE_price", "BE_flow")
    assert JOINED.alone.frame.equals(OURS.frame)
    assert "flow" not in JOINED.without(["BE_flow"]).neighbours["BE"]


def test_a_neighbours_price_is_never_known_ahead():
    with pytest.raises(SpotlensError, match="same auction"):
        JOINED.with_roles(["BE_price"])
    for as_published in (False, True):
        with pytest.raises(LookAheadError):
            view(JOINED, "2024-04-02", as_published=as_published).ahead("BE_price")


def test_a_stored_market_keeps_its_neighbours(tmp_path):
    (tmp_path / "market").write_bytes(market_bytes(JOINED))
    stored = read_market(tmp_path / "market")
    assert (stored.neighbours, stored.neighbour_clocks) == (JOINED.neighbours, JOINED.neighbour_clocks)
    assert fingerprint(stored) == fingerprint(JOINED)


def test_a_driver_that_all_zones_share_is_there_once():
    theirs = replace(THEIRS, frame=THEIRS.frame.assign(flow=OURS.frame["flow"]))
    assert "flow" not in with_neighbours(OURS, {"BE": theirs}).neighbours["BE"]


def test_a_zone_that_is_there_is_brought_up_to_date():
    early = with_neighbours(OURS, {"BE": replace(THEIRS, frame=THEIRS.frame.iloc[:200])})
    later = with_neighbours(early, {"BE": replace(THEIRS, frame=THEIRS.frame.iloc[150:])})
    assert later.frame.equals(JOINED.frame)
    assert later.known_ahead == JOINED.known_ahead


def test_the_first_hour_of_an_eastern_neighbours_next_day_is_not_known():
    east = toy_market(**WEEKS, zone="Europe/Helsinki", seed=1)
    now = view(with_neighbours(OURS, {"FI": east}), "2024-04-02")
    price, wind = east.price, east.frame["wind_forecast"]
    hours = ["2024-04-01 00:00", *(f"2024-04-01 {hour:02}:00" for hour in range(1, 24)), "2024-04-01 23:00"]
    np.testing.assert_array_equal(now.recent("FI_price", 25)[0], [price[hour] for hour in hours])
    np.testing.assert_array_equal(now.ahead("FI_wind_forecast")[0, -2:], wind["2024-04-02 23:00"])


def test_a_western_neighbour_is_known_up_to_our_midnight():
    west = toy_market(**WEEKS, zone="Europe/Lisbon", seed=1)
    now = view(with_neighbours(OURS, {"PT": west}), "2024-04-02")
    assert now.recent("PT_price", 1)[0, 0] == west.price["2024-04-01 22:00"]


def test_other_steps_are_brought_to_ours_and_an_hour_is_known_once_it_is_over():
    quarters = toy_market(QUARTER_HOURLY, 96 * 14, "2024-03-25")
    averaged = with_neighbours(OURS, {"BE": quarters}).frame["BE_price"]
    np.testing.assert_allclose(averaged, quarters.price.resample("h").mean())
    repeated, price = with_neighbours(quarters, {"CH": THEIRS}), THEIRS.price
    assert view(repeated, "2024-04-02").recent("CH_price", 1)[0, 0] == price["2024-04-01 23:00"]
    assert (view(repeated, "2024-04-02 10:30", "1").recent("CH_price", 6) == price["2024-04-02 09:00"]).all()
    assert (view(repeated, "2024-04-02 11:00", "1").recent("CH_price", 4) == price["2024-04-02 10:00"]).all()
    days = with_neighbours(toy_market(Step(1440), 14, "2024-03-25"), {"BE": THEIRS})
    assert days.frame["BE_price"].iloc[0] == pytest.approx(price["2024-03-25"].mean())


def test_a_role_given_to_our_driver_goes_to_the_neighbours_too():
    changed = JOINED.with_roles(["flow"], ["load_forecast"], ["wind_forecast"])
    assert changed.late == ("wind_forecast", "BE_wind_forecast")
    assert set(changed.known_ahead) == {"flow", "BE_flow", "noise_forecast", "BE_noise_forecast"}
    assert "BE_flow" in JOINED.with_roles(["flow"], ["BE_flow"]).observed
