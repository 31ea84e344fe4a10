"""The scheduled command against a service that publishes as Europe's do."""

import io
import json
import re
import shlex
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import epfcore
from epfcore.download import download
from tests.desk.timetable import ZONE

MANUAL = (Path(__file__).parents[2] / "docs" / "morning.md").read_text(encoding="utf-8")
OUTAGE, HALF, REVISION, CLOCK_CHANGE = "2024-10-21", "2024-10-23", "2024-10-25", "2024-10-26"
REVISED = pd.Timestamp("2024-10-22 18:00", tz=ZONE)
LEVELS = ["q05", "q10", "q25", "q75", "q90", "q95"]


def scheduled():
    """The manual's cron line, from the word after the program to the redirection."""
    (line,) = re.findall(r"```cron\n(.*?)\n```", MANUAL)
    return shlex.split(re.search(r"bin/spotlens (.*?) >", line)[1])


def train(service, **roles):
    service.set("2024-10-17 19:00")
    market = download("energy-charts", "DE-LU", date(2024, 9, 10), date(2024, 10, 17)).market
    return epfcore.backtest(market.with_roles(**roles), "ridge", "germany", test_from="2024-10-08")


def width(table):
    return table["ridge_q90"] - table["ridge_q10"]


def test_fourteen_mornings_each_end_with_a_forecast_that_the_record_repeats(service, spotlens):
    run, said, files = train(service, late=["wind_onshore_forecast"]), {}, {}
    for day in pd.date_range("2024-10-18", periods=14).strftime("%F"):
        service.set(f"{day} 10:30")
        service.down, service.withheld = day == OUTAGE, {"load": "2024-10-24 12:00"} if day == HALF else {}
        service.truth.loc[REVISED, "price"] += 7 * (day == REVISION)
        said[day] = spotlens(*scheduled())
        tomorrow = pd.Timestamp(day) + pd.Timedelta(days=1)
        table = said[day].table()
        assert set(table["time"].str[:10]) == {f"{tomorrow:%F}"} and table.notna().all(axis=None)
        assert len(table) == 24 + (day == CLOCK_CHANGE)
        assert f"{tomorrow:%A} {tomorrow.day} {tomorrow:%B}" in Path("brief.html").read_text(encoding="utf-8")
        assert ("the same gap took" in said[day].err) == (day in (OUTAGE, HALF))
        if day in (OUTAGE, HALF):
            assert spotlens(*scheduled()[:3]).out == said[day].out
            why = spotlens("explain", "germany", "--model", "ridge", "--at", table["time"][18]).table()
            assert why["contribution"].sum() == pytest.approx(table["ridge"][18], abs=1e-3)
        assert all(path.read_bytes() == content for path, content in files.items())
        files = {path: path.read_bytes() for path in run.folder.glob("record/*.json")}

    assert "out of order" in said[OUTAGE].err and "own forecast stands in" in said[OUTAGE].err
    assert width(said[OUTAGE].table()).mean() > width(said["2024-10-20"].table()).mean()
    assert "Load forecast is missing for 12 hours (Thu 24 Oct 2024, 12:00 to 23:00)" in said[HALF].err

    shown = spotlens("record", "germany")
    record = shown.table()
    assert list(record)[:11] == ["issued", "time", "model", "forecast", "actual", *LEVELS]
    assert len(files) == 2 * 14 and len(record) == 2 * (14 * 24 + 1)
    for (issued, model), rows in record.groupby(["issued", "model"]):
        assert issued[10:19] == "T10:30:00"
        printed = said[issued[:10]].table()[["time", model, *(f"{model}_{level}" for level in LEVELS)]]
        assert rows[["time", "forecast", *LEVELS]].to_numpy().tolist() == printed.to_numpy().tolist()
    ridge = record[record["model"] == "ridge"]
    true = service.truth["price"].reindex(pd.to_datetime(ridge["time"], utc=True))
    assert (
        list(ridge["actual"][:-24]) == pytest.approx(list(true[:-24])) and ridge["actual"][-24:].isna().all()
    )
    error = (ridge["forecast"] - ridge["actual"]).abs().mean()
    assert f"Over 13 issued forecasts, ridge missed by {error:.2f} EUR/MWh" in shown.err


def test_a_run_that_counts_on_the_late_wind_is_told_what_that_costs_and_why_it_changed(service, spotlens):
    train(service, known_ahead=["wind_onshore_forecast"])
    service.set("2024-10-18 10:30")
    early = json.loads(spotlens("forecast", "germany", "--refresh", "--json").out)
    ridge, naive = early["forecasts"]
    assert (ridge["model"], ridge["stood_in"], naive["stood_in"]) == ("ridge", ["wind_onshore_forecast"], [])
    whole, gapped = map(float, re.search(r"from ([\d.]+) to ([\d.]+)", " ".join(early["warnings"])).groups())
    assert gapped > 1.3 * whole
    (why,), first = ridge["reasons"], pd.DataFrame(ridge["intervals"])
    assert why["start"] == pytest.approx(service.truth.loc["2024-10-18", "price"].mean(), abs=1e-3)
    total = why["start"] + sum(each["effect"] for each in why["effects"])
    assert total == pytest.approx(first["forecast"].mean(), abs=0.01)

    service.set("2024-10-18 11:30")
    wind = service.truth.loc["2024-10-19", ["wind_onshore"]].add_suffix("_forecast")
    wind.rename_axis("time").to_csv("vendor.csv")
    later = spotlens("forecast", "germany", "vendor.csv", "--model", "ridge", "--json")
    (ridge,) = json.loads(later.out)["forecasts"]
    (change,), second = ridge["changes"], pd.DataFrame(ridge["intervals"])
    moved = second["forecast"].mean() - first["forecast"].mean()
    assert change["effects"]["Onshore wind forecast"] == pytest.approx(moved, abs=1e-3) and abs(moved) > 0.1
    assert "from a stand-in of" in change["sentence"] and not ridge["warnings"]
    assert (first["q90"] - first["q10"]).mean() > 1.3 * (second["q90"] - second["q10"]).mean()
    assert len(pd.read_csv(io.StringIO(spotlens("record", "germany", "--model", "ridge").out))) == 48


def test_a_long_outage_or_a_misnamed_source_never_passes_for_tomorrows_forecast(service, spotlens):
    train(service, late=["wind_onshore_forecast"])
    assert (
        "no zone 'Atlantis'" in spotlens("forecast", "germany", "--source", "energy-charts", "Atlantis").err
    )
    service.set("2024-10-30 10:30")
    service.down = True
    said = spotlens("forecast", "germany", "--refresh", "--model", "naive")
    assert said.table()["time"][0].startswith("2024-10-18") and "begins in the past" in said.err
