"""Faults that users of other tools have reported, and the operators' real files."""

import json

import pandas as pd
import pytest

from epfcore.checks.drivers import giveaway
from epfcore.checks.prices import gaps
from epfcore.market import Step
from epfcore.reading import Question, ReadOptions, read, read_each, series_columns


def test_the_change_to_quarter_hours_repeats_the_hourly_prices(cases):
    file = cases / "hourly_then_quarter_hourly.csv"
    found, raw = read([file]), pd.read_csv(file)["price"]
    assert found.market.step == Step(15) and found.market.price.count() == 2688
    assert found.market.price[:5].tolist() == [raw[0]] * 4 + [raw[1]]
    assert any("01 Oct 2025" in note and "repeated" in note for note in found.notes)
    hourly = read([file], ReadOptions(step="1h")).market.price
    assert len(hourly) == 672 and hourly.iloc[[0, -1]].tolist() == pytest.approx([raw[0], raw[-4:].mean()])


def test_two_auctions_are_never_averaged(cases):
    files = [cases / "two_auctions.csv"]
    with pytest.raises(Question, match="--where 'Sequence=VALUE'") as asked:
        read(files)
    assert asked.value.choices == ("1", "2") and series_columns(files) == {"Sequence": ["1", "2"]}
    second = read(files, asked.value.answered(ReadOptions(), "2")).market
    assert second.price.iloc[0] == 47.28 and not second.drivers
    assert [found.market.price.iloc[0] for _, found in read_each(files, "sequence")] == [38.28, 47.28]


def test_a_last_day_of_zeros_looks_unpublished_and_can_be_dropped(cases):
    files = [cases / "unpublished_day_as_zeros.csv"]
    assert "Fri 01 Mar 2024, 00:00 is zero, which looks unpublished" in read(files).notes[-1]
    assert read(files, ReadOptions(drop_unpublished=True)).market.index[-1] == pd.Timestamp(
        "2024-02-29 23:00"
    )


def test_rows_left_out_are_gaps_unless_the_user_says_they_repeat(cases):
    files = [cases / "repeats_left_out.csv"]
    assert "No price for 2 hours from Mon 01 Jan 2024, 12:00." in read(files).notes
    price = read(files, ReadOptions(repeat_missing=True)).market.price
    assert price["2024-01-01 12:00":"2024-01-01 14:00"].tolist() == [0, 0, 83.81]


@pytest.mark.parametrize("flagged_first", [False, True])
def test_ercots_flagged_row_is_the_second_one_o_clock(cases, flagged_first):
    lines = (cases / "ercot_dst_flag.csv").read_bytes().splitlines()
    if flagged_first:
        lines[26:28] = lines[27], lines[26]
    price = read([("ercot.csv", b"\n".join(lines))]).market.price
    assert len(price) == 73 and len(price["2024-11-03":"2024-11-03"]) == 25
    assert price[pd.Timestamp("2024-11-03 01:00-06:00")] == 26.75


def test_zeros_negatives_and_constants_are_kept(cases):
    file = cases / "zeros_negatives_constants.csv"
    assert (read([file]).market.frame.to_numpy() == pd.read_csv(file, index_col=0).to_numpy()).all()


def test_a_blank_stays_blank(cases):
    market = read([cases / "two_weeks_one_blank.csv"]).market
    assert len(market.index) == 336 and gaps(market)["steps"].tolist() == [1]


def test_drivers_that_add_up_to_the_price_give_it_away(cases):
    market = read([cases / "drivers_sum_to_price.csv"]).market
    assert giveaway(market) is None
    assert giveaway(market.with_roles(["performance_price"])) is None
    assert "Capability price and Performance price give" in giveaway(market.with_roles(market.drivers))


def test_offsets_that_change_name_the_zone(cases):
    market = read([cases / "low_at_local_noon.csv"]).market
    assert market.timezone == "Europe/London" and len(market.price["2024-03-31":"2024-03-31"]) == 23


@pytest.mark.parametrize("folder", ["exports", "more_exports"])
def test_the_real_exports(shared, folder):
    for case in json.loads((shared / folder / "expected.json").read_text(encoding="utf-8")):
        options = dict(zip((flag[2:] for flag in case["args"][::2]), case["args"][1::2], strict=True))
        options["where"] = dict([options["where"].split("=")]) if "where" in options else {}
        price = read([shared / folder / case["file"]], ReadOptions(**options)).market.price.dropna()
        expected = [case[name] for name in ("count", "first", "last", "sum")]
        assert [len(price), *price.iloc[[0, -1]], price.sum()] == pytest.approx(expected, abs=0.02), case[
            "file"
        ]
        zone = case["timezone"] if price.index.tz else None
        assert price.index[0] == pd.Timestamp(case["first_start"], tz=zone), case["file"]
        assert zone or not case["timezone"] or case["file"].startswith(("bsp", "hupx"))  # they name none


def test_aemos_months_join_into_a_named_market(shared):
    market = read(sorted((shared / "markets").glob("PRICE_AND_DEMAND_*"), reverse=True)).market
    assert market.price.count() == len(market.index) == 91 * 288
    assert (market.name, market.unit, market.country) == ("PRICE_AND_DEMAND_QLD1", "AUD/MWh", "AU-QLD")
    assert (market.label("TOTALDEMAND"), market.unit_of("TOTALDEMAND")) == ("Demand", "MW")


def test_oil_is_known_only_after_its_day(shared):
    files = [shared / "markets" / name for name in ("brent_daily_2015_2018.csv", "spain_2015_2018.csv")]
    market, oil = read(files).market, pd.read_csv(files[0], index_col=0)["Price"]
    assert market.price.iloc[0] == 50.1 and "brent_daily" in market.observed
    assert set(market.frame.loc["2016-06-06", "brent_daily"]) == {oil["2016-06-03"]}
