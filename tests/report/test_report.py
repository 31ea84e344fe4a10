import csv
import html
import io
import re
import shutil
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from epfcore.charts import story
from epfcore.errors import SpotlensError
from epfcore.evaluate.plan import Plan
from epfcore.report import SECTIONS, content, page, write_report
from epfcore.report.content import compose
from epfcore.runs import Workspace
from epfcore.runs.archive import import_zip
from epfcore.runs.forecast.making import Choices, next_forecast
from tests.markets import MONTHLY, toy_market
from tests.report.hostile import LOAD, MARKET, MODEL, RUN, SOURCE, UNIT, WIND, recipe, trained


def words(report):
    """The text of a report, without its scripts and tags."""
    body = re.sub(r"<(script|style).*?</\1>", "", report.decode(), flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]*>", " ", body))


def test_the_report_has_every_section_and_records_how_it_was_made(run, archive, steps):
    report = archive.read("report.html")
    text = words(report)
    for expected in (
        *SECTIONS.values(),
        run.fingerprint,
        "seed 4321",
        f"numpy {run.versions['numpy']}",
        SOURCE,
    ):
        assert expected in text
    assert "Left out" not in text
    assert len(report) < 10_000_000
    assert steps == pytest.approx(sorted(steps), abs=0.001)
    assert steps[-1] == 1


def test_the_summary_gives_the_runs_own_figures(run, archive):
    summary = pd.read_csv(archive.open("tables/01-summary.csv"), index_col="Topic")["Finding"]
    errors = run.metrics.set_index("model")["MAE"]
    assert f"best model is {MODEL}: it misses the price by {errors[MODEL]:.2f}" in summary["Result"]
    assert f"{1 - errors[MODEL] / errors['naive']:.0%} less than naive" in summary["Result"]
    assert LOAD in summary["Main drivers"]
    assert WIND in summary["Main drivers"]
    assert "covers only 10 days" in summary["Caveats"]
    tomorrow = next_forecast(run, MODEL, run.market, Choices()).table
    assert f"expects {tomorrow['forecast'].mean():.2f}" in summary["Next"]


def test_hostile_names_stay_text_in_the_csv_files(archive):
    files = [name for name in archive.namelist() if name.endswith(".csv")]
    cells = {
        cell
        for name in files
        for row in csv.reader(io.StringIO(archive.read(name).decode("utf-8-sig")))
        for cell in row
    }
    assert {MODEL, f"'{LOAD}"} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]
    assert all(re.fullmatch(r"tables/[\w-]+\.csv", name) for name in files if name.startswith("tables/"))


def test_hostile_names_stay_text_in_the_workbook(run, archive):
    book = openpyxl.load_workbook(io.BytesIO(archive.read("tables.xlsx")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert {MODEL, MARKET, LOAD, WIND, SOURCE} <= {
        cell.value.strip() for cell in cells if cell.data_type == "s"
    }
    sheets = dict(book["Contents"].iter_rows(min_row=2, values_only=True))
    assert list(sheets.values()) == book.sheetnames[1:]
    heading, *rows = book[sheets["Forecasts"]].iter_rows(values_only=True)
    assert [row[heading.index(MODEL)] for row in rows] == pytest.approx(run.forecasts[MODEL].tolist())
    assert rows[0][0] == run.forecasts["time"][0].tz_localize(None)


def test_in_a_browser_it_draws_offline_and_hostile_names_stay_text(archive, tmp_path):
    from tests.browser.driver import browser

    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("Chromium is not on the PATH")
    address, faults, requests = archive.extract("report.html", tmp_path), [], []
    with browser(chromium) as tab:
        tab.context.set_offline(True)
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("request", lambda request: requests.append(request.url))
        tab.set_viewport_size({"width": 800, "height": 720})
        tab.goto(f"file://{address}")
        tab.wait_for_selector("body.drawn")
        assert (faults, requests) == ([], [f"file://{address}"])
        assert tab.evaluate("document.documentElement.scrollWidth") == 800
        assert tab.title().startswith(RUN)
        assert tab.locator("h1").inner_text() == RUN
        assert tab.locator("img, i, u, b, svg a").count() == 0
        assert tab.locator("figure").count() == tab.locator("figure:has(.main-svg)").count() > 30
        in_charts = " ".join(tab.locator("figure .main-svg").all_text_contents())
        assert all(name in in_charts for name in (MODEL, UNIT, "<b>load</b>"))


def test_importing_the_zip_restores_the_run(run, archive, workspace):
    restored = import_zip(Path(archive.filename).read_bytes(), Workspace())
    assert (restored.name, restored.fingerprint, restored.plan) == (RUN, run.fingerprint, run.plan)
    pd.testing.assert_frame_equal(restored.forecasts, run.forecasts)
    pd.testing.assert_frame_equal(restored.market.frame, run.market.frame)


def test_only_the_chosen_sections_are_made(run):
    report = compose(run, ["diagnostics", "scores"], model="naive")
    assert [section.title for section in report.sections] == [
        "Scores",
        "Diagnostics of the errors",
        "Settings",
    ]


def test_the_heaviest_charts_give_way_to_the_size_limit(run, monkeypatch):
    report = compose(run, ["scores"], model="naive")
    whole = page.html_bytes(report)
    monkeypatch.setattr(page, "MOST_BYTES", len(whole) - 1)
    lighter = page.html_bytes(report)
    assert len(lighter) < len(whole)
    assert words(lighter).count("This chart was left out") == 1


def test_a_model_that_cannot_be_refitted_costs_only_its_explanations(run, monkeypatch):
    def refuse(*arguments):
        raise SpotlensError("It cannot be refitted.")

    monkeypatch.setattr(content._Subject, "replay", property(refuse))
    scores, why, _ = compose(run, ["scores", "why"]).sections
    assert scores.panels[0].title == "Leaderboard"
    assert why.panels[0].sentence == "It cannot be refitted."


def test_a_wrong_ending_or_section_is_refused_and_writes_nothing(run, tmp_path):
    with pytest.raises(SpotlensError, match=r"\.html or \.zip"):
        write_report(run, tmp_path / "report.pdf")
    with pytest.raises(SpotlensError, match="no section 'score'"):
        write_report(run, tmp_path / "report.html", ["score"])
    assert not list(tmp_path.iterdir())


def test_a_monthly_run_as_published_is_marked_everywhere(tmp_path):
    plan = Plan(horizon="3", as_published=True, test_from=date(2018, 1, 1))
    hybrid = recipe("hybrid", "ridge", decomposition="stl")
    run = trained(tmp_path / "run", toy_market(MONTHLY, 120, "2010-01-01"), [hybrid], plan)
    path = write_report(run, tmp_path / "report.zip", set(SECTIONS) - set(story.SECTIONS))
    with zipfile.ZipFile(path) as archive:
        text = words(archive.read("report.html"))
        marks = {
            pd.read_csv(archive.open(name))["mode"][0] for name in archive.namelist() if "tables/" in name
        }
    assert marks == {"as published"}
    assert "no trader could have had these scores" in text
    assert "Each component against its forecast" in text
    assert SECTIONS["forecast"] not in text
    assert SECTIONS["battery"] not in text
