import numpy as np
import pandas as pd
import pytest

from epfcore.reading import ReadOptions, append, read
from epfcore.reading.tidy.export import to_csv

TIMES = pd.date_range("2024-03-20", "2024-04-09 23:00", freq="h", tz="Europe/Berlin")
PRICES = pd.DataFrame({"time": TIMES, "price": 50.0 + np.arange(len(TIMES)) % 31})
WIDE = PRICES.assign(**{f"wind_d{day}": 1000.0 * day + np.arange(len(TIMES)) for day in (1, 2, 3)})


def file(name, table):
    return name, table.to_csv(index=False).encode()


def issued(days_before, hour, values):
    wall = TIMES.tz_localize(None).normalize() - pd.Timedelta(days=days_before) + pd.Timedelta(hours=hour)
    return pd.DataFrame({"issue_time": wall.tz_localize(TIMES.tz), "delivery_time": TIMES, "wind": values})


def vendor():
    """Of each morning's two runs the later counts. The afternoon's comes too late for the next day."""
    runs = [issued(day, 11, WIDE[f"wind_d{day}"]) for day in (1, 2, 3)]
    others = [issued(1, 5, -1.0), issued(3, 18, -2.0), issued(1, 12.5, -3.0)]
    return pd.concat([*runs, *others]).sort_values(["issue_time", "delivery_time"])


def test_columns_by_day_are_one_driver_and_print_as_they_are():
    market = read([file("wide.csv", WIDE)]).market
    assert (market.drivers, market.known_ahead) == (("wind_d1",), ("wind_d1",))
    assert to_csv(market).startswith("time,price,wind_d1,wind_d2,wind_d3\n")


@pytest.mark.parametrize("zone", ["Europe/Berlin", "UTC", None])
def test_times_of_issue_give_the_same(zone):
    long = vendor()
    for name in ("issue_time", "delivery_time"):
        long[name] = long[name].dt.tz_convert(zone) if zone else long[name].dt.tz_localize(None)
    market = read([file("prices.csv", PRICES), file("vendor.csv", long)]).market
    pd.testing.assert_frame_equal(market.frame, read([file("wide.csv", WIDE)]).market.frame)
    assert market.vintaged == ("wind",)


def test_one_more_issue_is_added_to_its_vintages():
    market = read([file("wide.csv", WIDE)]).market
    times = pd.date_range("2024-04-10", periods=48, freq="h", tz=TIMES.tz)
    newer = pd.DataFrame({"run_time": "2024-04-09 06:00+02:00", "time": times, "wind": 7.0})
    frame = append(market, [file("today.csv", newer)]).frame
    assert frame.loc["2024-04-10":].count().tolist() == [0, 24, 24, 0]
    assert (frame.loc["2024-04-11", "wind_d2"] == 7).all()


def test_a_forecast_issued_each_evening_is_late():
    evening = issued(1, 18, WIDE["wind_d1"]).rename(columns={"wind": "wind_forecast"})
    assert read([file("prices.csv", PRICES), file("tso.csv", evening)]).market.late == ("wind_forecast",)


def test_the_user_marks_a_driver_as_late():
    plain = file("plain.csv", PRICES.assign(wind_forecast=WIDE["wind_d1"]))
    assert read([plain], ReadOptions(late=("wind_forecast",))).market.late == ("wind_forecast",)
