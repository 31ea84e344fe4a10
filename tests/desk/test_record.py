import json
import shlex
from dataclasses import replace
from datetime import time
from pathlib import Path

import pandas as pd
import pytest

import epfcore
from epfcore.desk import schedule
from epfcore.desk.issuing import issue_forecasts
from epfcore.desk.live import Record
from epfcore.reading import to_csv
from epfcore.runs import Run, Workspace
from epfcore.runs.archive import import_zip, run_files
from epfcore.runs.forecast.latest import keep_latest
from epfcore.runs.forecast.making import Choices
from epfcore.runs.forecast.record import issue_files
from tests.runs.small import cut, small_market, zipped
from tests.runs.test_pages import Page

WHOLE = small_market(days=40)


def play(run, days, market=WHOLE):
    for day in pd.date_range("2024-03-06", periods=days).strftime("%F"):
        issue_forecasts(run, ["ridge"], cut(market, day), Choices())


def test_prices_given_for_one_forecast_score_the_record_which_travels_in_the_zip(run, tmp_path):
    assert epfcore.forecast_record(run).empty
    first = epfcore.forecast(run, models=["ridge"])
    (tmp_path / "newer.csv").write_text(to_csv(cut(WHOLE, "2024-03-07")))
    epfcore.forecast(run, tmp_path / "newer.csv", models=["ridge"])
    assert epfcore.forecast(run, models=["ridge"]).equals(first)
    record = epfcore.forecast_record(run)
    assert len(record) == 48 and list(record["forecast"][:24]) == list(first["ridge"])
    assert list(record["actual"].dropna()) == pytest.approx(list(WHOLE.price.loc["2024-03-06"]))
    assert epfcore.forecast_record(import_zip(zipped(run_files(run)), Workspace())).equals(record)


def test_a_damaged_file_costs_only_its_own_forecast(run):
    play(run, 2)
    issue_files(run)[0].write_text('{"format": 1}')
    with pytest.warns(epfcore.SpotlensWarning, match="is damaged, so the record lacks"):
        assert len(epfcore.forecast_record(run)) == 24


def test_training_the_folder_anew_keeps_the_record_but_never_scores_it_by_another_market(run):
    play(run, 1)
    for market, scored in ((WHOLE, 24), (small_market(seed=1, days=40), 0)):
        record = epfcore.forecast_record(epfcore.backtest(market, "naive", run.folder))
        assert (len(record), record["actual"].count()) == (24, scored)


def test_live_and_backtest_part_only_when_the_market_has_changed(run):
    play(run, 4)
    keep_latest(run, WHOLE)
    assert Record.of(run).live("ridge").warning() is None
    moved = replace(WHOLE, frame=WHOLE.frame.copy())
    moved.frame.loc["2024-03-06":, "price"] += 25
    keep_latest(run, moved)
    live = Record.of(run).live("ridge")
    assert "worse live than in its backtest" in live.warning()
    assert live.recent["backtest"] == pytest.approx(run.metrics.set_index("model")["MAE"]["ridge"], rel=1e-5)


def test_home_issues_shows_and_judges_a_followed_markets_forecast(run):
    page = Page("home")
    assert "Toy, day-ahead" in page.text and "No forecast has been issued yet" in page.text
    page.press("Bring up to date")
    assert "Forecast for Wednesday 6 March 2024" in page.text and "out of date" in page.text
    keep_latest(run, cut(WHOLE, "2024-03-07", drivers=False))
    page.run()
    assert "Prices have come since" in page.text and "The forecast for Wed 06 Mar was" in page.text
    page.press("Bring up to date")
    assert "Forecast for Thursday 7 March 2024" in page.text and "the same gap took" in page.text
    page.press("Stop following")
    assert "Toy, day-ahead" not in page.text

    page = Page("forecast")
    assert "the same gap took" in page.text and "Over 1 issued forecast, ridge missed by" in page.text
    assert len(issue_files(run)) == 2
    page.set("toggle", "Show this market on Home", True)
    assert "Toy, day-ahead" in Page("home").text


def test_the_scheduled_lines_survive_an_awkward_folder(run, tmp_path, spotlens):
    odd = Run.open(run.folder.rename(tmp_path / "Ann's 100% run"))
    (tmp_path / "newer.csv").write_text(to_csv(cut(WHOLE, "2024-03-07", drivers=False)))
    line = schedule.cron_line(odd, time(9, 5), "newer.csv")
    assert line.startswith("5 9 * * * SPOTLENS_HOME=") and line.count("%") == line.count(r"\%") > 0
    words = shlex.split(line.replace(r"\%", "%"))
    assert len(spotlens(*words[words.index("forecast") : words.index(">")]).table()) == 24
    assert "Thursday 7 March" in (odd.folder / "brief.html").read_text(encoding="utf-8")
    quoted = str(odd.folder).replace("'", "''")
    assert f'forecast "{quoted}" --refresh' in schedule.windows_line(odd, time(9, 5))


def test_a_day_that_is_forecast_on_two_mornings_has_both_on_the_record_and_the_change_explained(
    workspace, spotlens
):
    run = epfcore.backtest(cut(WHOLE, "2024-03-06"), "ridge", test_from="2024-02-28", horizon="3d")
    play(run, 1)
    keep_latest(run, cut(WHOLE, "2024-03-07"))
    said = spotlens("forecast", run.folder, "--model", "ridge", "--json", "--brief", "note.html")
    (found,), record = json.loads(said.out)["forecasts"], epfcore.forecast_record(run)
    means = record.groupby([record["origin"].dt.day, record["time"].dt.day])["forecast"].mean()
    assert list(means.index) == [(6, 6), (6, 7), (6, 8), (7, 7), (7, 8), (7, 9)]
    for change, day in zip(found["changes"], (7, 8), strict=True):
        assert (change["before"], change["after"]) == pytest.approx((means[6, day], means[7, day]))
    first = found["changes"][0]
    assert abs(first["effects"]["Newer prices and refitting"]) < abs(first["effects"]["Wind forecast"])
    totals = [why["start"] + sum(each["effect"] for each in why["effects"]) for why in found["reasons"]]
    assert totals == pytest.approx(list(means[7]), abs=0.01)
    assert found["live"]["backtest_mae"] == pytest.approx(
        run.metrics_by_day.query("model == 'ridge'")["MAE"].iloc[0], abs=1e-3
    )
    assert "These are for Thursday 07 March" in Path("note.html").read_text(encoding="utf-8")


def test_a_model_that_lost_to_naive_says_so_with_each_forecast(workspace, spotlens):
    market = cut(WHOLE, "2024-03-06")
    same_each_day = market.price * 0 + market.index.hour.to_numpy() * 7 % 24
    market = replace(market, frame=market.frame.assign(price=same_each_day))
    run = epfcore.backtest(market, "lightgbm", test_from="2024-02-28")
    said = spotlens("forecast", run.folder, "--json")
    warned = {found["model"]: " ".join(found["warnings"]) for found in json.loads(said.out)["forecasts"]}
    assert "lightgbm did not beat naive" in warned["lightgbm"] and "lightgbm did not beat naive" in said.err
