from dataclasses import replace

import pandas as pd
import pytest

import epfcore
from epfcore.charts.forecast.fan import fan_panel
from epfcore.checks.entered import with_drivers
from epfcore.errors import SpotlensError
from epfcore.evaluate import replay as replays
from epfcore.evaluate.next_forecast import next_table
from epfcore.reading import to_csv
from epfcore.runs.forecast import carrying, latest
from epfcore.runs.forecast.making import Choices, next_forecast
from epfcore.runs.results import joined
from tests.markets import toy_market
from tests.runs.small import PLAN, cut, small_market

DAY = "2024-03-06"


def on(table, day=DAY):
    return table[table["time"].dt.strftime("%F") == day].drop(columns="actual").reset_index(drop=True)


def same(one, other):
    pd.testing.assert_frame_equal(one, other, atol=1e-3, check_exact=False)


@pytest.fixture
def early(tmp_path):
    """A run whose data ends two days before the reference's."""
    market = cut(small_market(), "2024-03-05", drivers=False)
    return epfcore.backtest(market, "ridge", tmp_path / "early", test_from=PLAN.test_from)


def test_the_forecast_from_data_cut_at_a_day_is_the_backtests_for_that_day(reference, tmp_path):
    run = epfcore.backtest(cut(small_market(), DAY), "ridge", tmp_path, test_from=PLAN.test_from)
    same(epfcore.forecast(run), on(reference.forecasts))


def test_newer_files_carry_a_run_on_as_the_backtest_would_have(reference, early, tmp_path):
    (tmp_path / "newer.csv").write_text(to_csv(cut(small_market(), DAY)))
    same(epfcore.forecast(early, tmp_path / "newer.csv"), on(reference.forecasts))
    assert latest.latest_market(early) is early.market


def test_each_days_forecast_starts_from_the_day_befores_or_from_a_revised_price(early, monkeypatch):
    settled, roll = [], replays.roll

    def counting(fits, *more):
        settled.append(pd.notna(fits.targets[fits.model.source.name][:, 0]).sum())
        return roll(fits, *more)

    monkeypatch.setattr(replays, "roll", counting)
    market = small_market(days=33)
    revised = cut(market, "2024-03-08")
    revised.frame.loc["2024-03-06 12:00", "price"] += 50
    for newer in (cut(market, DAY), cut(market, DAY), cut(market, "2024-03-07"), revised):
        carried = carrying.next_replay(early, "ridge", newer)
    assert [count - settled[0] for count in settled] == [0, 1, 1]
    latest.forget_latest(early)
    same(next_table(carried), next_table(carrying.next_replay(early, "ridge", revised)))


def test_missing_drivers_are_named_and_can_be_typed(reference, early):
    with pytest.raises(carrying.MissingDriversError, match=r"05 Mar 2024.*Load forecast, Wind forecast"):
        epfcore.forecast(early)
    assert len(epfcore.forecast(early, models=["naive"])) == 24
    typed = small_market().frame.loc["2024-03-05", list(early.market.known_ahead)]
    latest.keep_latest(early, with_drivers(early.market, typed))
    same(epfcore.forecast(early), on(reference.forecasts, "2024-03-05"))
    latest.forget_latest(early)
    assert latest.latest_market(early) is early.market


def test_without_missing_drivers_the_model_is_refitted_and_says_so(early, tmp_path):
    made = next_forecast(early, "ridge", early.market, Choices(without_missing=True))
    assert any("refitted without Load forecast" in note for note in made.notes)
    bare = early.market.without(early.market.known_ahead)
    run = epfcore.backtest(bare, "ridge", tmp_path / "bare", test_from=PLAN.test_from)
    same(joined({"ridge": made.table}, with_origin=False), epfcore.forecast(run, models=["ridge"]))


def test_a_stale_driver_and_a_part_day_are_pointed_out(early):
    market = cut(small_market(days=33), "2024-03-08")
    market.frame.loc["2024-03-05":, "flow"] = float("nan")
    market.frame.loc["2024-03-07 13:00":, "price"] = float("nan")
    notes = " ".join(next_forecast(early, "ridge", market, Choices()).notes)
    assert "no recent values of Flow" in notes
    assert "end at Thu 07 Mar 2024, 12:00" in notes


@pytest.mark.parametrize(
    ("start", "day", "hours"), [("2024-03-10", "2024-03-31", 23), ("2024-10-06", "2024-10-27", 25)]
)
def test_tomorrow_has_its_true_hours(tmp_path, start, day, hours):
    run = epfcore.backtest(cut(toy_market(start=start), day), "naive", tmp_path)
    table = epfcore.forecast(run)
    assert len(table) == hours == table["time"].nunique()
    assert f"a day of {hours} hours" in fan_panel(run.market, table, "naive").title


def test_the_fan_names_the_high_and_opens_from_the_last_price_for_one_step(reference):
    market, table = replace(cut(small_market(), DAY), unit="<b>"), on(reference.forecasts)
    table.loc[18, "ridge"] = 500
    panel = fan_panel(market, table, "ridge")
    assert "high of 500.0 at 18:00" in panel.sentence
    assert "<b>" not in panel.figure.layout.yaxis.title.text
    line = fan_panel(market, table[:1], "ridge").figure.data[-1]
    assert list(line.y) == [market.priced["price"].iloc[-1], table["ridge"][0]]


def test_a_run_as_published_is_marked_and_cannot_forecast(tmp_path):
    run = epfcore.backtest(small_market(), "naive", tmp_path, as_published=True)
    assert set(pd.read_csv(tmp_path / "metrics.csv")["mode"]) == {"as published"}
    with pytest.raises(SpotlensError, match="cannot forecast"):
        epfcore.forecast(run)
