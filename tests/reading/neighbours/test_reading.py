"""Neighbours from long files, a file a zone and a column a zone, and newer files for each."""

import numpy as np
import pandas as pd
import pytest

import epfcore
from epfcore.errors import SpotlensError
from epfcore.reading import ReadOptions, append, read, read_each, to_csv
from tests.markets import toy_market

ZONES = {
    zone: toy_market(periods=24 * 8, seed=seed).frame.iloc[:, :3].round(2).rename_axis("time")
    for seed, zone in enumerate(["NL", "DE-LU", "BE"])
}
FIRST, LATER = slice(0, 24 * 6), slice(24 * 5, None)
BOTH = {"DE-LU": "DE-LU", "BE": "BE"}


def long_file(rows=FIRST, zones=ZONES):
    table = pd.concat({zone: ZONES[zone][rows] for zone in zones}, names=["zone"])
    return [("panel.csv", table.to_csv().encode())]


def own_files(names, rows=FIRST):
    return [(name, frame[rows].to_csv().encode()) for name, frame in zip(names, ZONES.values(), strict=False)]


def check(market, zones, rows=FIRST):
    """`zones` maps the market's name for each neighbour to its name here."""
    assert set(market.neighbours) == set(zones)
    np.testing.assert_allclose(market.alone.frame, ZONES["NL"][rows])
    for name, zone in zones.items():
        columns = market.neighbours[name]
        np.testing.assert_allclose(market.frame[[columns[c] for c in ZONES[zone]]], ZONES[zone][rows])
        assert columns["price"] in market.observed and columns["wind_forecast"] in market.known_ahead


@pytest.mark.parametrize(("asked", "zones"), [("all", BOTH), ("de_lu, BE", BOTH), ("BE", {"BE": "BE"})])
def test_a_long_file_gives_the_neighbours_asked_for_and_a_newer_one_continues_them(asked, zones):
    market = read(long_file(), ReadOptions(where={"zone": "NL"}, neighbours=asked)).market
    check(market, zones)
    check(append(market, long_file(LATER)), zones, slice(None))


@pytest.mark.parametrize(
    ("names", "options", "zones"),
    [
        (["NL_2024.csv", "DE_LU_2024.csv", "BE_2024.csv"], {"neighbours": "all"}, BOTH),
        (["nl.csv", "de-lu.csv", "be.csv"], {"neighbours": "all", "where": {"zone": "NL"}}, BOTH),
        (["NL.csv", "DE-LU.csv", "BE.csv"], {"neighbours": "BE"}, {"BE": "BE"}),
        (
            ["p west.csv", "p east.csv", "p south.csv"],
            {"neighbours": "all"},
            {"east": "DE-LU", "south": "BE"},
        ),
    ],
)
def test_each_zone_may_have_its_own_file(names, options, zones):
    market = read(own_files(names), ReadOptions(**options)).market
    check(market, zones)
    check(append(market, own_files(names, LATER)), zones, slice(None))


def test_python_names_each_neighbours_file(tmp_path):
    for name, content in own_files(["a.csv", "b.csv", "c.csv"]):
        (tmp_path / name).write_bytes(content)
    files = {"DE-LU": tmp_path / "b.csv", "BE": tmp_path / "c.csv"}
    with pytest.warns(epfcore.SpotlensWarning) as said:
        market = epfcore.read_market(tmp_path / "a.csv", neighbours=files)
    check(market, BOTH)
    assert str(said[-1].message).startswith("Neighbours: BE, DE-LU.")
    check(append(market, own_files(["a.csv", "b.csv", "c.csv"], LATER)), BOTH, slice(None))


def test_a_tidy_file_gives_its_neighbours_back():
    market = read(long_file(), ReadOptions(where={"zone": "NL"}, neighbours="all")).market
    check(read([("tidy.csv", to_csv(market).encode())], ReadOptions(neighbours="all")).market, BOTH)


def test_each_zone_gets_the_others():
    found = dict(read_each(long_file(), "zone", ReadOptions(neighbours="all")))
    check(found["NL"].market, BOTH)
    assert set(found["BE"].market.neighbours) == {"DE-LU", "NL"}


def test_a_neighbours_file_may_come_alone_and_a_missing_one_stays_as_it_was():
    market = read(long_file(), ReadOptions(where={"zone": "NL"}, neighbours="all")).market
    newer = append(market, long_file(LATER, ["NL", "DE-LU"]))
    assert newer.frame["BE_price"].last_valid_index() == market.index[-1]
    check(append(newer, long_file(LATER, ["BE"])), BOTH, slice(None))


def test_a_file_keeps_its_own_clock_whatever_the_markets_is():
    east = ("FI.csv", ZONES["BE"].tz_convert("Europe/Helsinki").to_csv().encode())
    options = ReadOptions(neighbours="all", timezone="Europe/Amsterdam")
    market = read([*own_files(["NL.csv"]), east], options).market
    assert pd.Timestamp("2024-02-06", tz=market.neighbour_clocks["FI"][0]).utcoffset().seconds == 7200
    np.testing.assert_allclose(market.priced["FI_price"], ZONES["BE"]["price"][FIRST])


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (long_file(), {"where": {"zone": "NL"}, "neighbours": "FR"}, "no neighbour 'FR'.*'BE', 'DE-LU'"),
        (long_file(), {"where": {"zone": "FR"}, "neighbours": "all"}, "--where 'zone=VALUE'"),
        (long_file(), {"neighbours": "all"}, "--where 'zone=VALUE'"),
        (own_files(["NL.csv"]), {"neighbours": "all"}, "no other zone"),
    ],
)
def test_refusals_name_the_remedy(files, options, message):
    with pytest.raises(SpotlensError, match=message):
        read(files, ReadOptions(**options))


def test_another_zones_file_never_overwrites_the_market():
    files = own_files(["NL.csv", "DE-LU.csv", "BE.csv"])
    market = read(files, ReadOptions(neighbours="BE")).market
    with pytest.raises(SpotlensError, match="hold only 'DE-LU'"):
        append(market, files[1:2])
