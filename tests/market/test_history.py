from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epfcore.errors import LookAheadError, SpotlensError
from epfcore.market import Horizon, Step, Timeline
from epfcore.market.gaps import fill_gaps
from epfcore.market.market import known_ahead_by_name
from tests.markets import MONTHLY, toy_market

NAN = np.nan


def test_a_history_gives_known_ahead_drivers_for_the_horizon_and_nothing_later():
    market = toy_market(periods=24 * 10)
    now = Timeline(market, Horizon()).history([48])
    np.testing.assert_array_equal(now.recent("price", 3)[0], market.price.iloc[45:48])
    np.testing.assert_array_equal(now.ahead("load_forecast")[0], market.frame["load_forecast"].iloc[48:72])
    for column, offset in [("price", 0), ("flow", 0), ("load_forecast", 24)]:
        with pytest.raises(LookAheadError):
            now.take(column, np.array([offset]))
    for peek in (now.outcome, now.whole):
        with pytest.raises(LookAheadError):
            peek()


def test_earlier_origins_have_all_ended():
    past = Timeline(toy_market(periods=100), Horizon(5)).history([50]).earlier()
    assert past.origins.max() == 45
    assert past.outcome().origins.max() == 50


@pytest.mark.parametrize(("start", "day", "hours"), [("2024-03-25", 6, 23), ("2024-10-21", 6, 25)])
def test_a_day_with_a_clock_change_has_its_own_length(start, day, hours):
    line = Timeline(toy_market(periods=24 * 10, start=start), Horizon())
    _, lead, real = line.intervals(np.array([24 * day]))
    assert len(real) == hours
    np.testing.assert_array_equal(lead, line.times[real].hour)


@pytest.mark.parametrize("start", ["2024-03-25", "2024-10-21"])
def test_the_same_hour_yesterday_follows_the_local_clock(start):
    market = toy_market(periods=24 * 10, start=start)
    market = replace(market, frame=market.frame.assign(price=market.index.hour.astype(float)))
    origins = np.flatnonzero(market.index.hour >= 4)[40:]
    now = Timeline(market, Horizon(1)).history(origins)
    np.testing.assert_array_equal(now.take("price", now.same_time(24))[:, 0], market.index.hour[origins])


def test_short_gaps_are_bridged_and_long_ones_repeat_the_season():
    values = np.array([1, 2, 3, 4, 5, NAN, 9, 8, NAN, NAN, NAN, 0])
    filled = fill_gaps(values, "linear", short=2, season=8)
    np.testing.assert_array_equal(filled.take(np.arange(12), 12), [1, 2, 3, 4, 5, 7, 9, 8, 1, 2, 3, 0])
    assert filled.take(np.array([5]), 6) == 5
    assert fill_gaps(values, "carry", short=2, season=8).take(np.array([5]), 12) == 5


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.lists(st.one_of(st.none(), st.integers(-50, 50)), min_size=3, max_size=30),
    st.sampled_from(["linear", "shape", "carry"]),
    st.data(),
)
def test_a_fill_never_depends_on_later_values(values, method, data):
    values = np.array([7, *values], dtype=float)
    limit = data.draw(st.integers(1, len(values)))
    other = np.append(values[:limit], np.arange(100, 105))
    seen = [fill_gaps(series, method, 2, 5).take(np.arange(limit), limit) for series in (values, other)]
    np.testing.assert_allclose(*seen)


def test_roles_come_from_names_and_can_be_changed():
    names = ["Load Forecast", "gas_plan", "plant output", "demand"]
    assert [known_ahead_by_name(name) for name in names] == [True, True, False, False]
    market = toy_market(periods=48).with_roles(known_ahead=["flow"], observed=["wind_forecast"])
    assert market.observed == ("wind_forecast",)
    with pytest.raises(SpotlensError, match="no driver 'sun'"):
        market.with_roles(known_ahead=["sun"])


def test_steps_and_horizons_refuse_what_cannot_be():
    for make in (lambda: Step(7), lambda: Horizon.parse("soon"), lambda: Horizon(0)):
        with pytest.raises(SpotlensError):
            make()
    with pytest.raises(SpotlensError, match="number of steps"):
        Horizon().width(MONTHLY)


def test_a_repeated_hour_without_an_offset_is_its_first_pass():
    assert toy_market(periods=48).locate("2024-10-27 02:00") == pd.Timestamp("2024-10-27 02:00+02:00")


def test_an_axis_of_weekday_hours_passes_over_the_weekend_and_its_clock_change():
    step = Step(60, weekdays=True)
    hours = pd.DatetimeIndex(["2024-03-29 23:00", "2024-04-01 00:00", "2024-04-01 01:00"], tz="Europe/Berlin")
    assert step.axis(hours[0], count=3).equals(hours)
    assert step.axis(last=hours[-1], count=3).equals(hours)
    assert step.axis(hours[0], hours[-1]).equals(hours)
