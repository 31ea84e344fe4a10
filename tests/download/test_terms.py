"""A source's attribution and terms follow its data into the report."""

from datetime import date

import pandas as pd
import pytest

import epfcore
from epfcore.cli import main
from epfcore.download import SOURCES, download, refresh
from epfcore.report.facts import settings_panels
from epfcore.runs.forecast.latest import keep_latest
from tests.download.services import TERMS


def test_terms_outlast_a_refresh_whose_reply_has_none(fake):
    today = SOURCES["energy-charts"].today()
    market = download("energy-charts", "FR", today - pd.Timedelta(days=3), today).market
    answer = fake.energy_charts
    fake.energy_charts = lambda query: (200, answer(query)[1].replace("license_info", "other"))
    assert refresh(market).market.source["attribution"] == market.source["attribution"]


@pytest.fixture
def csv(tmp_path, capsys):
    assert main(["download", "energy-charts", "FR", "--from", "2024-04-01", "--to", "2024-05-04"]) == 0
    (tmp_path / "fr.csv").write_text(capsys.readouterr().out, "utf-8")
    return tmp_path / "fr.csv"


def source_in_report(run):
    return settings_panels(run)[0].table.set_index("Setting").loc["Source", "Value"]


def test_terms_travel_through_a_csv_file_into_the_report(csv, tmp_path):
    direct = download("energy-charts", "FR", date(2024, 4, 1), date(2024, 5, 4)).market
    assert list(pd.read_csv(csv)) == ["time", "price", *direct.drivers, "attribution"]
    market = epfcore.read_market(csv, timezone="Europe/Berlin")
    pd.testing.assert_frame_equal(market.frame, direct.frame)
    run = epfcore.backtest(market, "naive", tmp_path / "run")
    assert source_in_report(run) == direct.source["attribution"] and TERMS in source_in_report(run)


@pytest.mark.parametrize("name", ["saved.csv", "saved.xlsx"])
def test_terms_outlast_sorting_and_saving_in_a_spreadsheet(csv, name):
    table, path = pd.read_csv(csv).iloc[::-1], csv.with_name(name)
    table.to_excel(path, index=False) if name.endswith("xlsx") else table.to_csv(path, index=False, sep=";")
    assert TERMS in epfcore.read_market(path).source["attribution"]


def test_the_report_credits_data_that_was_added_after_the_backtest(csv, tmp_path):
    pd.read_csv(csv).iloc[:-48, :2].to_csv(tmp_path / "own.csv", index=False)
    run = epfcore.backtest(epfcore.read_market(tmp_path / "own.csv"), "naive", tmp_path / "run")
    assert source_in_report(run) == "The user's own files"
    keep_latest(run, epfcore.reading.append(run.market, [csv]))
    assert TERMS in source_in_report(run)
