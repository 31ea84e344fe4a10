import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epfcore
from epfcore.cli import main
from epfcore.cli.app import server_options
from epfcore.models.catalogue import CATALOGUE
from epfcore.models.recipe import Recipe
from epfcore.reading import to_csv
from epfcore.runs.recipes import save_recipe
from tests.markets import WIND_EFFECT
from tests.runs.small import cut, small_market

TEST = ("--timezone", "Europe/Berlin", "--test-from", "2024-03-04")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trained")
    (folder / "prices.csv").write_text(to_csv(small_market()))
    drivers = cut(small_market(days=32), "2024-03-07").frame.loc["2024-03-07":].dropna(axis=1)
    drivers.to_csv(folder / "tomorrow.csv", index_label="time")
    assert (
        main(
            ["backtest", str(folder / "prices.csv"), *TEST, "--model", "ridge", "--out", str(folder / "run")]
        )
        == 0
    )
    return folder


@pytest.fixture(autouse=True)
def files(trained, tmp_path):
    """prices.csv and its run, and tomorrow.csv with the next day's drivers."""
    shutil.copytree(trained, tmp_path, dirs_exist_ok=True)


def test_models_lists_the_catalogue_and_saved_recipes_which_can_be_run(spotlens, workspace):
    save_recipe(Recipe(name="mine", learners=("naive",)))
    assert [line.split()[0] for line in spotlens("models").out.splitlines()] == [*CATALOGUE, "mine"]
    assert spotlens("backtest", "prices.csv", "--model", "mine", "--out", "mine").status == 0
    assert set(pd.read_csv("mine/metrics.csv")["model"]) == {"mine", "naive"}


def test_read_prints_the_market(spotlens):
    table, market = spotlens("read", "prices.csv", "--timezone", "Europe/Berlin").table(), small_market()
    assert list(table) == ["time", *market.frame]
    assert table["time"][0] == "2024-02-05T00:00:00+01:00"
    assert table["price"].to_numpy() == pytest.approx(market.price.to_numpy())


def test_every_option_of_a_backtest_reaches_the_run(spotlens):
    options = (
        "--model naive --model ridge --horizon 2 --test-to 2024-03-05 --known-ahead flow --out all "
        "--observed wind_forecast --role flow=imports --country fr --seed 7 --effort full --refit-days 9 "
        "--as-published --quantiles 0.8,0.2 --peak 07:00-19:00"
    )
    said = spotlens("backtest", "prices.csv", *TEST, *options.split())
    run = epfcore.open_run("all")
    assert run.plan.model_dump(mode="json") == {
        "floor": "auto",
        "cap": "auto",
        **{"quantiles": [0.2, 0.8], "peak": "7-19"},
        **{"horizon": "2", "test_from": "2024-03-04", "test_to": "2024-03-05", "seed": 7, "effort": "full"},
        **{"as_published": True, "refit_days": 9, "fundamentals": {"flow": "imports"}},
    }
    assert (run.market.country, run.market.observed, run.models) == (
        "FR",
        ("wind_forecast",),
        ("naive", "ridge"),
    )
    assert "saw the future" in said.err
    assert f"{run.metrics['MAE'][0]:.3f}" in said.out


def test_drivers_that_give_the_price_away_bring_a_warning(spotlens, cases):
    file = cases / "drivers_sum_to_price.csv"
    marked = [word for column in pd.read_csv(file).columns[2:] for word in ("--known-ahead", column)]
    assert "Warning" in spotlens("backtest", file, *marked, "--model", "naive", "--out", "a").err
    assert "Warning" not in spotlens("backtest", file, "--model", "naive", "--out", "b").err


def test_each_makes_a_run_for_every_value(spotlens):
    tables = [pd.read_csv("prices.csv").assign(zone=zone) for zone in ("NO1", "NO2")]
    tables[1]["price"] *= 2
    pd.concat([*tables, tables[0][:30].assign(zone="tiny")]).to_csv("zones.csv", index=False)
    said = spotlens(
        "backtest", "zones.csv", "--each", "zone", "--model", "naive", "--workers", 1, "--out", "zones"
    )
    assert said.status == 0
    assert "tiny failed" in said.err
    one, two = (pd.read_csv(f"zones/{zone}/metrics.csv")["MAE"][0] for zone in ("NO1", "NO2"))
    assert list(pd.read_csv("zones/summary.csv")["MAE"]) == [one, two] == pytest.approx([one, 2 * one])
    assert "holds several runs" in spotlens("forecast", "zones").err


def test_forecast_prints_the_backtests_columns_and_keeps_files_only_when_told(spotlens):
    table = spotlens("forecast", "run", "tomorrow.csv").table()
    assert list(table) == list(pd.read_csv("run/forecasts.csv").drop(columns="actual"))
    assert list(table["time"].iloc[[0, -1]]) == ["2024-03-07T00:00:00+01:00", "2024-03-07T23:00:00+01:00"]
    assert spotlens("forecast", "run").status == 2
    spotlens("forecast", "run", "tomorrow.csv", "--keep")
    pd.testing.assert_frame_equal(spotlens("forecast", "run").table(), table)
    why = spotlens("explain", "run", "--model", "ridge", "--at", "2024-03-07T18:00").table()
    assert why["contribution"].sum() == pytest.approx(table["ridge"][18], abs=1e-3)


@pytest.mark.parametrize("time", ["2024-03-05 18:00", "2024-03-05T17:00Z"])
def test_explain_adds_up_to_the_stored_forecast(spotlens, time):
    why = spotlens("explain", "run", "--model", "ridge", "--at", time).table()
    assert (list(why), why["input"][0]) == (["input", "contribution"], "base")
    stored = pd.read_csv("run/forecasts.csv", index_col="time").loc["2024-03-05T18:00:00+01:00", "ridge"]
    assert why["contribution"].sum() == pytest.approx(stored, abs=1e-3)


def test_explain_by_driver_and_effect(spotlens):
    asked = ("explain", "run", "--model", "ridge", "--at", "2024-03-05 18:00", "--by", "driver")
    stored = pd.read_csv("run/forecasts.csv", index_col="time")
    why = spotlens(*asked).table()
    assert (list(why), why["input"][0]) == (["input", "contribution", "value", "reference"], "base")
    for table in (why, spotlens(*asked, "--against", "typical").table()):
        assert table["contribution"].sum() == pytest.approx(
            stored["ridge"]["2024-03-05T18:00:00+01:00"], abs=1e-3
        )
    curve = spotlens("effect", "run", "--model", "ridge", "--driver", "wind_forecast").table()
    assert list(curve) == ["value", "forecast"]
    assert np.polyfit(curve["value"], curve["forecast"], 1)[0] == pytest.approx(WIND_EFFECT, rel=0.25)


BACKTEST = "backtest prices.csv --out new --model"
REFUSALS = {
    "trian": "invalid choice",
    "read nowhere.csv": "nowhere.csv",
    "read prices.csv --where zone": "has no =",
    "backtest prices.csv --model ridge": "--out",
    f"{BACKTEST} rigde": "Did you mean 'ridge'",
    f"{BACKTEST} nowhere.json": "nowhere.json",
    f"{BACKTEST} ridge --horizon 0": "too short",
    f"{BACKTEST} ridge --horizon soon": "not a horizon",
    f"{BACKTEST} ridge --horizon 100000000000": "horizon",
    f"{BACKTEST} ridge --test-from 4.3.2024": "not a date",
    f"{BACKTEST} ridge --test-from 2030-01-01": "holds no prices",
    f"{BACKTEST} ridge --test-from 2024-02-10": "ridge needs",
    f"{BACKTEST} ridge --known-ahead wnid": "no driver 'wnid'",
    f"{BACKTEST} ridge --role wnid=wind": "no driver 'wnid'",
    f"{BACKTEST} ridge --role flow=tide": "Choose from: load",
    f"{BACKTEST} ridge --country Atlantis": "No holidays",
    f"{BACKTEST} ridge --audit": "nothing to audit",
    f"{BACKTEST} ridge --each zone": "zone",
    "backtest prices.csv --model naive --out prices.csv": "is a file",
    "forecast nowhere": "no run in nowhere",
    "forecast run": "Wind forecast, Noise forecast. Name a file that has them, or add --without-missing",
    "forecast run --model lear": "Choose from: naive, ridge",
    "forecast run --refresh": "--source",
    "explain run --model ridge --at noon": "not a time",
    "explain run --model ridge --at 2024-02-06": "made no forecast",
    "report run --out report.pdf": ".html or .zip",
    "--port 0": "from 1 to 65535",
}


@pytest.mark.parametrize("line", REFUSALS)
def test_a_refusal_is_one_line_with_status_2(spotlens, line):
    said = spotlens(*line.split())
    assert (said.status, said.out, said.err.count("\n")) == (2, "", 1)
    assert REFUSALS[line] in said.err
    assert not Path("new").exists()


@pytest.mark.parametrize(
    ("words", "warns"), [([], False), (["app", "--host", "::1"], False), (["--host", "0.0.0.0"], True)]
)
def test_a_host_beyond_loopback_brings_a_warning(spotlens, monkeypatch, words, warns):
    started = []
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr("runpy.run_module", lambda *_, **__: started.append(sys.argv))
    assert ("share one workspace" in spotlens(*words).err) == warns
    assert f"--server.address={words[-1] if words else '127.0.0.1'}" in started[0]


def test_on_loopback_only_named_hosts_are_answered():
    hosts = [
        option.split("=")[1]
        for option in server_options("127.0.0.1", None, ["desk.example"])
        if "Hosts" in option
    ]
    assert hosts == ["localhost", "127.0.0.1", "::1", "desk.example"]


def test_the_package_and_the_list_of_models_load_nothing_heavy():
    code = "import sys, epfcore.cli; epfcore.cli.main(['models']); sys.exit('pandas' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", code], stdout=subprocess.DEVNULL, check=False).returncode == 0
    )
    assert all(callable(getattr(epfcore, name)) for name in epfcore.__all__)
