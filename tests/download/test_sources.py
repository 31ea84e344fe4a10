from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from epfcore.download import SOURCES, download
from epfcore.download.europe import AREAS
from epfcore.errors import SpotlensError
from epfcore.market import Step
from tests.download.services import TERMS, TOKEN, value


def test_energy_charts_gives_prices_with_day_ahead_forecasts(fake):
    found = download("energy-charts", "de-lu", date(2024, 10, 26), date(2024, 10, 28))
    market = found.market
    assert (len(market.frame), market.step, market.unit, market.country) == (73, Step(60), "EUR/MWh", "DE")
    assert market.index[0] == pd.Timestamp("2024-10-26 00:00+02:00")
    np.testing.assert_allclose(market.price, value("price", market.index))
    quarters = pd.date_range(market.index[0], periods=4 * 73, freq="15min")
    np.testing.assert_allclose(
        market.frame["solar_forecast"], value("solar", quarters).reshape(-1, 4).mean(1)
    )
    assert market.known_ahead == ("load_forecast",) and len(market.late) == 3
    assert market.unit_of("load_forecast") == "MW"
    assert "Energy-Charts.info" in market.source["attribution"] and TERMS in market.source["attribution"]


def test_the_change_to_quarter_hours_repeats_the_hourly_prices():
    market = download("energy-charts", "FR", date(2025, 9, 28), date(2025, 10, 2)).market
    assert (market.step, len(market.frame)) == (Step(15), 5 * 96)
    starts = market.index.where(market.index >= "2025-10-01", market.index.floor("h"))
    np.testing.assert_allclose(market.price, value("price", starts))


def test_long_periods_are_asked_for_a_year_at_a_time(fake):
    fake.drivers_until = pd.Timestamp("2000", tz="UTC")
    market = download("energy-charts", "NL", date(2023, 1, 1), date(2024, 1, 5)).market
    assert sum("/price" in address for address in fake.asked) == 2
    np.testing.assert_allclose(market.price, value("price", market.index))
    assert len(market.frame) == 370 * 24 and not market.drivers


def test_a_driver_that_a_country_lacks_is_left_out_with_a_note():
    found = download("energy-charts", "Austria", date(2024, 5, 1), date(2024, 5, 3))
    assert len(found.market.drivers) == 3
    assert "Energy-Charts has no offshore wind forecast for AT on these days." in found.notes


@pytest.mark.parametrize(("year", "minutes"), [(2024, 5), (2019, 30)])
def test_aemo_stamps_become_starts_across_two_months(year, minutes):
    market = download("aemo", "QLD1", date(year, 1, 31), date(year, 2, 1)).market
    assert market.index[0] == pd.Timestamp(f"{year}-01-31 00:00+10:00")
    assert len(market.frame) == 2 * 1440 // minutes and market.observed == ("demand",)
    np.testing.assert_allclose(market.price, value("price", market.index))


def test_aemos_change_to_five_minutes_repeats_the_half_hours():
    market = download("aemo", "SA1", date(2021, 9, 29), date(2021, 10, 2)).market
    starts = market.index.where(market.index >= "2021-10-01", market.index.floor("30min"))
    assert len(starts) == 4 * 288
    np.testing.assert_allclose(market.price, value("price", starts))


def test_operators_own_files_are_understood(fake, shared):
    fake.faults["QLD1"] = [(200, (shared / "markets/PRICE_AND_DEMAND_202402_QLD1.csv").read_bytes())]
    prices = download("aemo", "QLD1", date(2024, 2, 1), date(2024, 2, 29)).market.price
    assert (prices.count(), prices.iloc[0]) == (29 * 288, 69.61)
    fake.nyiso_day = lambda folder, day: (
        (shared / "exports/nyiso_dam_zonal_20220718.csv").read_text()
        * (folder == "damlbmp" and day.day == 18)
    )
    prices = download("nyiso", "N.Y.C.", date(2022, 7, 18), date(2022, 7, 18)).market.price
    assert (len(prices), prices.sum()) == (24, pytest.approx(2231.28))


@pytest.mark.parametrize(("first", "hours"), [(date(2024, 11, 1), 97), (date(2024, 3, 8), 95)])
def test_nyiso_keeps_clock_changes_and_takes_the_forecast_of_the_day_before(first, hours):
    market = download("nyiso", "nyc", first, first + timedelta(3)).market
    assert (len(market.frame), market.timezone) == (hours, "America/New_York")
    np.testing.assert_allclose(market.price, value("price", market.index))
    np.testing.assert_allclose(market.frame["load_forecast"], value("load", market.index))


def test_nyiso_days_that_are_not_zipped_yet_are_fetched_singly(fake):
    today = SOURCES["nyiso"].today()
    fake.zipped_until = pd.Timestamp(today - timedelta(1), tz="America/New_York")
    market = download("nyiso", "N.Y.C.", today - timedelta(3), today + timedelta(1)).market
    assert market.frame.notna().all(axis=None) and market.index[-1].date() == today + timedelta(1)


def test_entsoe_is_read_through_its_client(fake):
    fake.prices_until = fake.drivers_until = pd.Timestamp("2024-05-05", tz="UTC")
    found = download("ENTSO-E", "DK1", date(2024, 5, 1), date(2024, 5, 3), token=TOKEN)
    market = found.market
    assert market.drivers == ("load_forecast", "wind_onshore_forecast", "solar_forecast")
    expected = value("price", market.index)
    expected[26] = expected[25]
    np.testing.assert_allclose(market.price, expected)
    np.testing.assert_allclose(market.frame["solar_forecast"][:48], value("solar", market.index[:48]))
    assert all("10YDK-1--------W" in address for address in fake.asked)
    assert any("no offshore wind" in note for note in found.notes)


def test_entsoe_prices_in_another_currency_are_not_passed_off_as_euros(fake):
    fake.currency = "PLN"
    with pytest.raises(SpotlensError, match="in PLN"):
        download("entsoe", "PL", date(2018, 5, 1), date(2018, 5, 3), token=TOKEN)


def test_every_zone_is_known_to_entsoe_py_and_has_holidays():
    import holidays
    from entsoe import Area

    assert all(Area.has_code(area) for area in AREAS.values())
    known = holidays.list_supported_countries()
    for source in SOURCES.values():
        for zone in source.zones:
            country, _, state = zone.country.partition("-")
            assert state in ["", *known[country]] and source.zone(zone.code) == source.zone(zone.name) == zone


@pytest.mark.parametrize(
    ("source", "zone", "first", "last", "words"),
    [
        ("epex", "FR", "2024-01-01", "2024-01-02", "Choose from: energy-charts, aemo"),
        ("aemo", "../WA", "2024-01-01", "2024-01-02", "Choose from: NSW1"),
        ("aemo", "SA1", "2024-01-02", "2024-01-01", "Swap"),
        ("nyiso", "WEST", "2190-01-01", "2190-01-02", "between 2000-01-01 and today"),
        ("entsoe", "FR", "2024-01-01", "2024-01-02", "ENTSOE_API_KEY"),
    ],
)
def test_impossible_requests_are_refused_without_asking(fake, source, zone, first, last, words):
    with pytest.raises(SpotlensError, match=words):
        download(source, zone, date.fromisoformat(first), date.fromisoformat(last))
    assert not fake.asked
