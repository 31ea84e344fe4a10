"""Open-Meteo's replies, terms, keys and limits."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from epfcore.download import SOURCES
from epfcore.download.source import Days
from epfcore.download.weather import access, add_weather, refresh_weather
from epfcore.download.weather.leads import SUN, hourly_means
from epfcore.download.weather.open_meteo import PAST, OpenMeteo, calls, parse
from epfcore.download.weather.places import ZONES, chosen_places
from epfcore.errors import SpotlensError
from epfcore.reading import to_csv
from epfcore.runs import Workspace
from tests.download.weather.service import KEY, SMALL_PLAN, refusal, windy_market

MARKET, HERE = windy_market("2025-10-24", "2025-10-28"), ["53,9"]


def reply(shared, name):
    return (shared / "replies" / f"open_meteo_{name}.json").read_bytes()


def test_a_real_reply_for_several_points_is_read_in_order_and_in_metres_a_second(shared):
    content = reply(shared, "forecast_3_locations")
    table = parse(content, ["wind_speed_120m", "temperature_2m"], 3)
    assert table.shape == (168, 6) and table.index[0] == pd.Timestamp("2025-11-26", tz="UTC")
    for point, hourly in enumerate(
        pd.read_json(shared / "replies/open_meteo_forecast_3_locations.json").hourly
    ):
        np.testing.assert_allclose(table[f"wind_speed_120m@{point}"] * 3.6, hourly["wind_speed_120m"])
    with pytest.raises(ValueError, match="zip"):
        parse(content, ["temperature_2m"], 2)


def test_a_real_reply_of_previous_runs_is_read(shared):
    table = parse(reply(shared, "previous_runs_1_location"), ["temperature_2m_previous_day2"], 1)
    assert table.iloc[:, 0].tolist() == [14.4, 14.2, 13.4]


def test_real_radiation_is_centred_on_the_suns_noon(shared):
    """In Berlin in early January that is 11:12 UTC."""
    table = parse(reply(shared, "historical_forecast_1_location"), ["terrestrial_radiation"], 1)
    sun = hourly_means(table, SUN, table.index[:-1]).iloc[:, 0]
    assert np.average(sun.index.hour + 0.5, weights=sun) == pytest.approx(11.2, abs=0.1)


def test_every_zone_that_has_prices_today_has_points():
    offered = {zone.code for source in SOURCES.values() for zone in source.zones}
    assert offered - {zone.code for zone in ZONES} == {"DE-AT-LU"}
    for zone in ZONES:
        places = chosen_places(zone.name if zone.country == "FI" else zone.code)
        assert np.ptp([*places.towns, *places.farms], axis=0).max() < 20, zone


@pytest.mark.parametrize(
    ("zone", "points", "words"),
    [
        (None, [], "Say where"),
        ("FR", HERE, "Say where"),
        ("Atlantis", [], "Choose from: DE-LU"),
        (None, ["53,9", "153,-27"], "'153,-27' is not a point"),
        (None, ["nan,3"], "not a point"),
        (None, ["52,5 13,4"], "not a point"),
        (None, HERE * 13, "too many"),
    ],
)
def test_a_wrong_place_is_refused(zone, points, words):
    with pytest.raises(SpotlensError, match=words):
        chosen_places(zone, points)


def test_the_terms_come_before_the_first_free_request_and_only_once(meteo):
    with pytest.raises(SpotlensError, match="non-commercial use only"):
        add_weather(MARKET, points=HERE)
    assert not meteo.asked
    assert access.TERMS in add_weather(MARKET, points=HERE, non_commercial=True).notes
    again = add_weather(MARKET, points=HERE)
    assert access.TERMS not in again.notes and "non-commercial" in again.market.source["attribution"]
    assert add_weather(again.market, points=HERE, key=KEY).market.source["attribution"] == access.CREDIT


def test_a_paid_key_goes_to_the_paid_hosts_and_nowhere_else(meteo, workspace):
    found = add_weather(MARKET, points=HERE, key=KEY)
    assert meteo.asked and all(address.startswith("/customer-") for address in meteo.asked)
    Workspace().keep_market(found.market)
    assert not any(KEY.encode() in path.read_bytes() for path in workspace.rglob("*") if path.is_file())
    said = to_csv(found.market) + " ".join(found.notes)
    assert KEY not in said and "non-commercial" not in said and "Open-Meteo.com" in said
    access.accept()
    meteo.services.asked.clear()
    assert access.KEY_VARIABLE in refresh_weather(found.market).notes[0] and not meteo.asked


@pytest.mark.parametrize(
    ("key", "words"), [("wrong-secret", "not accept the key"), (SMALL_PLAN, "Professional")]
)
def test_a_refused_key_is_explained_but_not_quoted(key, words):
    with pytest.raises(SpotlensError, match=words) as refused:
        add_weather(MARKET, points=HERE, key=key)
    assert key not in str(refused.value)


def test_calls_are_counted_as_the_service_does_and_paced(slept):
    fortnight, year = Days(date(2025, 1, 1), date(2025, 1, 14)), Days(date(2025, 1, 1), date(2025, 12, 30))
    assert (calls(3, 6, fortnight), calls(1, 15, fortnight), calls(2, 10, year)) == (3, 1.5, 52)
    service = OpenMeteo()
    for spent, waits in ((0, False), (500, False), (599, True)):
        service.spent = spent
        service.hourly(PAST, [(53, 9), (54, 9)], ["temperature_2m_previous_day2"], fortnight)
        assert bool(slept) == waits


def test_the_minutes_limit_is_waited_out_and_the_days_is_not(meteo, slept):
    meteo.services.faults["open-meteo"] = [refusal(429, "Daily API request limit exceeded.")]
    with pytest.raises(SpotlensError, match="Daily API request limit"):
        add_weather(MARKET, points=HERE, non_commercial=True)
    assert not slept
    meteo.services.faults["open-meteo"] = [refusal(429, "Minutely API request limit exceeded.")]
    assert add_weather(MARKET, points=HERE).market.vintaged and sum(slept) == 60


@pytest.mark.parametrize("body", ["<html>Log in</html>", "[]", '{"hourly": {}}'])
def test_a_reply_that_is_not_weather_is_refused(meteo, body):
    meteo.services.faults["open-meteo"] = [(200, body)]
    with pytest.raises(SpotlensError, match="something other than the weather"):
        add_weather(MARKET, points=HERE, key=KEY)
