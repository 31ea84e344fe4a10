"""Quantiles, blocks, odds and paths, through the command."""

import json

import numpy as np
import pandas as pd
import pytest

import epfcore
from epfcore.cli import main
from epfcore.reading import to_csv
from tests.markets import toy_market

USUAL = ["", "_q05", "_q10", "_q25", "_q75", "_q90", "_q95"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Their last day has 23 hours, and the drivers go on for three more."""
    folder, market = tmp_path_factory.mktemp("risk"), toy_market(periods=24 * 59 - 1).without(["flow"])
    market.frame.loc["2024-04-01":, "price"] = np.nan
    (folder / "prices.csv").write_text(to_csv(market))
    for name, options in {"day": ["--quantiles", "0.2,0.5,0.9"], "days": ["--horizon", "2d"]}.items():
        words = [
            folder / "prices.csv",
            "--model",
            "ridge",
            "--test-from",
            "2024-03-25",
            "--out",
            folder / name,
        ]
        assert main(["backtest", *map(str, words), *options]) == 0
    return folder


def test_further_quantiles_follow_the_usual_columns(runs, spotlens):
    stored, models = pd.read_csv(runs / "day" / "forecasts.csv"), ("naive", "ridge")
    usual = [model + end for model in models for end in USUAL]
    assert list(stored) == ["time", "actual", *usual, *(f"{m}_q{n}" for m in models for n in (20, 50))]
    assert (np.diff(stored[[f"ridge_q{n}" for n in (10, 20, 25, 50, 75)]]) >= 0).all()
    assert set(pd.read_csv(runs / "day" / "metrics.csv")["model"]) == set(models)
    assert list(spotlens("forecast", runs / "day", "--model", "ridge").table())[-2:] == [
        "ridge_q20",
        "ridge_q50",
    ]
    other = spotlens("forecast", runs / "day", "--model", "ridge", "--quantiles", "0.01,0.8").table()
    assert (np.diff(other[[f"ridge_q{n}" for n in ("01", "05", 75, 80, 90)]]) >= 0).all()


def test_a_backtest_writes_each_days_blocks(runs):
    blocks, stored = (pd.read_csv(runs / "day" / name) for name in ("blocks.csv", "forecasts.csv"))
    assert list(blocks) == ["day", "block", *list(stored)[1:]]
    base = blocks[blocks["block"] == "base"].set_index("day")
    means = stored.groupby(stored["time"].str[:10])[["actual", "ridge"]].mean()
    pd.testing.assert_frame_equal(base[["actual", "ridge"]], means, check_names=False, atol=1e-3)
    several = pd.read_csv(runs / "days" / "blocks.csv")
    assert (list(several)[:3], list(several)[-1]) == (["day", "block", "actual"], "origin")
    assert several.query("block == 'base' and day == '2024-03-28'")["origin"].nunique() == 2


@pytest.mark.parametrize(("run", "days"), [("day", 1), ("days", 2)])
def test_paths_blocks_and_odds_agree_with_the_forecast(runs, spotlens, run, days):
    asked = ("forecast", runs / run, "--model", "ridge")
    usual = spotlens(*asked).table()
    level = round(usual["ridge_q75"][18], 2)
    odds, paths, blocks = (
        spotlens(*asked, *more) for more in (["--above", level], ["--paths", 2000], ["--blocks"])
    )
    assert odds.table()["ridge_above"][18] == pytest.approx(0.25, abs=0.03)
    assert f"The chance of a price above {level:g}" in odds.err
    paths = paths.table().set_index("time")
    assert paths.shape == (24 * days, 2000)
    assert (paths.to_numpy() < usual[["ridge_q90"]].to_numpy()).mean() == pytest.approx(0.9, abs=0.03)
    base, means = blocks.table().query("block == 'base'").iloc[0], paths[:24].mean()
    assert base["ridge"] == pytest.approx(usual["ridge"][:24].mean(), abs=1e-3)
    assert means.between(base["ridge_q10"], base["ridge_q90"]).mean() == pytest.approx(0.8, abs=0.06)
    told = json.loads(spotlens(*asked, "--json").out)["forecasts"][0]
    assert (told["blocks"][0]["q10"], len(told["odds"])) == (pytest.approx(base["ridge_q10"], abs=1e-3), days)


def test_python_gives_the_same_and_bad_requests_are_refused(runs, spotlens):
    run = epfcore.open_run(runs / "day")
    assert list(epfcore.forecast(run, models=["ridge"], blocks=True, peak="6-9 daily")["block"]) == list(
        run.blocks["block"][:4]
    )
    for words, message in {
        "--quantiles 20": "not a quantile",
        "--peak noon": "not a peak",
        "--paths 3 --blocks": "one at a time",
    }.items():
        said = spotlens("forecast", runs / "day", *words.split())
        assert (said.status, message in said.err) == (2, True)
