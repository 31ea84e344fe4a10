"""Weather on a market's axis: what was known when, the output learnt from it, and the daily refresh."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epfcore.download import refresh
from epfcore.download.weather import add_weather
from epfcore.errors import SpotlensError
from epfcore.market import Horizon, Step, Timeline
from epfcore.market.expected import expected
from epfcore.reading import ReadOptions, read, to_csv
from epfcore.reading.reader import adjusted
from epfcore.reading.series.weekdays import on_weekdays
from tests.download.weather.service import refusal, simulated, windy_market

LONG, SHORT = windy_market("2025-09-01", "2025-10-28"), windy_market("2025-10-20", "2025-10-28")


def weathered(market):
    return add_weather(market, points=["53,9"], non_commercial=True)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "Australia/Brisbane"])
def test_each_vintage_holds_only_what_was_out_on_its_morning(meteo, zone):
    meteo.now = pd.Timestamp("2025-10-28 11:00", tz=zone)
    frame = weathered(windy_market("2025-10-24", "2025-10-28", zone)).market.frame
    for day in range(1, 7):
        values = frame[f"forecast_temperature_d{day}"].dropna()
        assert set(values) == {day + 1}
        assert values.index[-1] == pd.Timestamp("2025-10-28 23:00", tz=zone) + pd.DateOffset(days=day)
    assert all("previous-runs" in address for address in meteo.asked)


def test_hours_and_units_are_the_markets_across_a_clock_change():
    market = weathered(SHORT).market
    frame, ends = market.frame.loc[SHORT.index], SHORT.index + pd.Timedelta("1h")
    np.testing.assert_allclose(
        frame["forecast_sunshine_d1"], simulated("shortwave_radiation", ends, 53, 2), atol=0.06
    )
    speeds = [simulated("wind_speed_100m", stamps, 53, 2) / 3.6 for stamps in (SHORT.index, ends)]
    np.testing.assert_allclose(frame["forecast_wind_speed_d1"], np.mean(speeds, axis=0), atol=0.03)
    assert [market.unit_of(name) for name in market.known_ahead] == ["°C", "m/s", "W/m²"]
    pd.testing.assert_frame_equal(frame[SHORT.frame.columns], SHORT.frame)


def test_other_steps_get_the_same_weather():
    hourly = weathered(SHORT).market.frame["forecast_sunshine_d2"]
    quarters = replace(SHORT, frame=SHORT.frame.resample("15min").ffill(), step=Step(15))
    fine = weathered(quarters).market.frame["forecast_sunshine_d2"]
    np.testing.assert_allclose(fine.resample("h").mean(), hourly)
    daily = weathered(adjusted(SHORT, ReadOptions(step="1d"))).market.frame["forecast_sunshine_d2"]
    np.testing.assert_allclose(daily, hourly.resample("D").mean(), rtol=0.05)
    assert weathered(on_weekdays(SHORT)).market.index.weekday.max() == 4


def test_radiation_that_is_reported_faulty_is_left_out():
    frame = weathered(windy_market("2025-06-28", "2025-07-03")).market.frame
    assert frame["forecast_sunshine_d5"].first_valid_index() == pd.Timestamp("2025-07-01", tz="UTC")
    assert frame[["forecast_sunshine_d4", "forecast_wind_speed_d6"]].notna().all(axis=None)


@pytest.mark.parametrize(
    ("market", "words"),
    [
        (windy_market("2023-05-01", "2023-05-03"), "begin in February 2024"),
        (replace(SHORT, frame=SHORT.frame.iloc[:48].tz_localize(None)), "time zone"),
        (adjusted(LONG, ReadOptions(step="1w")), "of no use"),
    ],
)
def test_a_market_that_cannot_have_weather_is_told_why(meteo, market, words):
    with pytest.raises(SpotlensError, match=words):
        weathered(market)
    assert not meteo.asked


def test_output_is_learnt_in_megawatts_and_from_the_past_alone():
    market = weathered(LONG).market
    assert market.vintaged == ("forecast_temperature", "wind_from_weather", "solar_from_weather")
    assert (market.label("wind_from_weather_d1"), market.unit_of("wind_from_weather_d1")) == (
        "Wind from weather",
        "MW",
    )
    frame = market.frame
    wind = frame["wind_onshore_forecast"] + frame["wind_offshore_forecast"]
    assert (frame["wind_from_weather_d1"] - wind).abs().mean() < 0.2 * wind.std()
    assert (frame["solar_from_weather_d1"] - frame["solar_forecast"]).abs().mean() < 0.03 * LONG.frame[
        "solar_forecast"
    ].mean()

    changed = LONG.frame.copy()
    changed.loc["2025-10-19":, list(LONG.late)] *= 1.2  # a Sunday, so not yet known to Monday's fit
    other = weathered(replace(LONG, frame=changed)).market.frame
    for day in range(1, 7):
        name, last = (
            f"wind_from_weather_d{day}",
            str(pd.Timestamp("2025-10-26").date() + pd.Timedelta(days=day)),
        )
        pd.testing.assert_series_equal(other.loc[:last, name], frame.loc[:last, name])
        assert not other[name].equals(frame[name])


def test_on_later_days_wind_follows_the_weather_whether_it_is_late_or_not():
    market = weathered(replace(LONG, frame=LONG.frame[:"2025-10-18"])).market
    came = LONG.frame.loc["2025-10-19":"2025-10-24", "wind_offshore_forecast"].to_numpy()
    for each in (market, market.after_auction()):
        line = Timeline(each, Horizon.parse("7d"))
        found = expected(line, "wind_offshore_forecast", np.array([line.next_origin]))
        assert np.abs(found.values[0, 1:6].ravel() - came[24:]).mean() < 0.4 * came.std()
        assert found.usual[0].all(axis=1).tolist() == [False] * 6 + [True]


def test_output_that_the_weather_does_not_explain_is_not_learnt():
    noise = np.random.default_rng(0).uniform(0, 9000, len(LONG.index))
    market = replace(LONG, frame=LONG.frame.assign(wind_onshore_forecast=noise))
    found = weathered(market.without(["wind_offshore_forecast"]))
    assert found.market.vintaged == ("forecast_temperature", "forecast_wind_speed", "solar_from_weather")
    assert any("says little about Wind onshore forecast" in note for note in found.notes)


def test_a_refresh_gives_what_a_new_download_would_through_a_csv_file_too(meteo):
    market = windy_market("2025-07-10", "2025-10-28")
    meteo.now -= pd.DateOffset(days=4)
    old = weathered(replace(market, frame=market.frame[:"2025-10-24"])).market
    old = read([("old.csv", to_csv(old).encode())], ReadOptions(timezone="Europe/Berlin")).market
    assert old.unit_of("wind_from_weather_d1") == "MW" and len(old.known_ahead) == 3
    meteo.now += pd.DateOffset(days=4)
    meteo.services.asked.clear()
    found = refresh(replace(old, frame=market.frame.combine_first(old.frame)[old.frame.columns]))
    assert found.notes == ["The weather now runs to 3 Nov 2025."] and len(meteo.asked) == 4
    pd.testing.assert_frame_equal(found.market.frame, weathered(market).market.frame, check_freq=False)


def test_this_mornings_gaps_are_filled_from_the_current_forecast_and_no_others(meteo):
    meteo.gap = (pd.Timestamp("2025-10-27", tz="UTC"), pd.Timestamp("2025-10-31", tz="UTC"))
    found = weathered(SHORT)
    frame = found.market.frame.filter(like="temperature")
    assert frame.loc["2025-10-28"].isna().all(axis=None)
    assert frame.loc["2025-10-29"].iloc[:, 0].eq(0).all() and frame.loc["2025-10-29"].iloc[:, 1:].isna().all(
        axis=None
    )
    assert any("current forecast" in note for note in found.notes)


def test_prices_are_refreshed_though_the_weather_fails(meteo):
    market = weathered(SHORT).market
    market = replace(market, source={**market.source, "service": "energy-charts", "zone": "DE-LU"})
    meteo.services.prices_until = meteo.services.drivers_until = pd.Timestamp(
        "2025-10-30", tz="Europe/Berlin"
    )
    meteo.services.faults["open-meteo"] = [refusal(503, "Down")] * 4
    found = refresh(market)
    assert found.market.priced.index[-1].day == 29
    assert found.notes[-1].startswith("The weather was not brought up to date. Open-Meteo is out of order")
    pd.testing.assert_frame_equal(found.market.frame.filter(like="_d"), market.frame.filter(like="_d"))


def test_drivers_that_were_left_out_stay_out_and_adding_again_replaces():
    market = weathered(SHORT).market
    assert refresh(market.without(["forecast_sunshine"])).market.vintaged == market.vintaged[:2]
    moved = add_weather(market, points=[(60, 9)]).market
    assert moved.drivers == market.drivers and not moved.frame.equals(market.frame)
