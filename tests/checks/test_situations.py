"""Each file in tests/situations is sound.csv with one thing changed."""

import io
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epfcore
from epfcore.cli import main

FOLDER = Path(__file__).parents[1] / "situations"


@pytest.fixture
def spotlens(capsys):
    def command(*words, status=0):
        assert main([str(word) for word in words]) == status
        return capsys.readouterr()

    return command


@pytest.fixture
def trained(spotlens, tmp_path):
    """Trains ridge on a file, and gives the run's folder and what the command said."""

    def train(name, *more):
        options = ("--model", "ridge", "--test-from", "2025-06-10", "--out", tmp_path / name)
        return tmp_path / name, spotlens("backtest", FOLDER / f"{name}.csv", *options, *more).err

    return train


def table(said):
    return pd.read_csv(io.StringIO(said.out))


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    market = epfcore.read_market(FOLDER / "sound.csv")
    return epfcore.backtest(market, "ridge", tmp_path_factory.mktemp("sound"), test_from="2025-06-10")


def test_sound_data_brings_no_warning_and_no_float_noise(trained, spotlens, sound):
    run, said = trained("sound")
    forecast = spotlens("forecast", run)
    assert "Warning" not in said and not forecast.err
    for text in (forecast.out, (run / "forecasts.csv").read_text(), (run / "metrics.csv").read_text()):
        assert not re.search(r"[1-9](\.?\d){8}", text)
    stored = pd.read_csv(run / "forecasts.csv")
    assert (stored["naive"] == stored["naive"].round(2)).all()
    with warnings.catch_warnings(action="error", category=epfcore.SpotlensWarning):
        epfcore.forecast(sound)


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("load_in_another_unit", "Load forecast is .* far too large"),
        ("wind_all_zero", "Wind forecast is stuck at 0"),
    ],
)
def test_a_forecast_does_not_rest_on_a_doubted_driver_unless_the_user_insists(
    trained, spotlens, sound, name, fault
):
    run, said = trained(name)
    refusal = spotlens("forecast", run, status=2)
    assert re.search(fault, said) and re.search(fault, refusal.err) and not refusal.out
    assert "Fri 20 Jun 2025, 00:00 to 23:00" in refusal.err and "--insist" in refusal.err
    without, insisted = (spotlens("forecast", run, flag) for flag in ("--without-missing", "--insist"))
    assert "were not used" in without.err and "as you insisted" in insisted.err
    right = epfcore.forecast(sound)["ridge"]
    assert (
        (table(without)["ridge"] - right).abs().mean() < 10 < (table(insisted)["ridge"] - right).abs().mean()
    )


def test_python_callers_get_the_same_and_can_insist(sound):
    file = FOLDER / "load_in_another_unit.csv"
    with pytest.raises(epfcore.SpotlensError, match=r"far too large.*insist=True"):
        epfcore.forecast(sound, file)
    with pytest.warns(epfcore.SpotlensWarning, match="as you insisted"):
        assert len(epfcore.forecast(sound, file, insist=True)) == 24
    with pytest.raises(epfcore.SpotlensError, match="cap cannot be 'high'"):
        epfcore.forecast(sound, cap="high")


def test_one_marker_is_bridged_and_named(sound, tmp_path):
    (tmp_path / "newer.csv").write_text(
        re.sub(r"(?m)^(2025-06-20 09:00,,[\d.]+),.*$", r"\1,-9999", (FOLDER / "sound.csv").read_text())
    )
    with pytest.warns(epfcore.SpotlensWarning, match=r"Wind forecast is -9,999 .*09:00.*marker"):
        found = epfcore.forecast(sound, tmp_path / "newer.csv")
    assert np.allclose(found["ridge"], epfcore.forecast(sound)["ridge"], atol=3)


def test_unpublished_prices_are_pointed_out_once_by_the_backtest_and_by_the_forecast(trained, spotlens):
    run, said = trained("last_prices_all_zero")
    for text in (said, spotlens("forecast", run).err):
        assert text.count("from Thu 19 Jun 2025, 00:00 is zero") == 1 and "stuck" not in text


def test_a_partly_missing_driver_is_used_for_the_hours_that_it_has(trained, spotlens, sound):
    run, _ = trained("wind_partly_missing")
    refusal, found = spotlens("forecast", run, status=2), spotlens("forecast", run, "--without-missing")
    for said in (refusal, found):
        assert "Wind forecast is missing for 9 hours (Fri 20 Jun 2025, 15:00 to 23:00)" in said.err
    rows = table(found)
    assert (rows["ridge"] - epfcore.forecast(sound)["ridge"])[:15].abs().mean() < 1.5
    widths = rows["ridge_q90"] - rows["ridge_q10"]
    assert widths[15:].min() > widths[:15].max()
    for hour in (3, 20):
        why = table(spotlens("explain", run, "--model", "ridge", "--at", f"2025-06-20T{hour:02}:00"))
        assert why["contribution"].sum() == pytest.approx(rows["ridge"][hour], abs=1e-3)
        assert why["input"].str.contains("Wind").any() == (hour < 15)


def test_a_driver_that_stops_is_named_before_training(tmp_path):
    market, said = (
        epfcore.read_market(FOLDER / "wind_stops.csv"),
        "21 May 2025, 23:00, so it is absent from the test",
    )
    with (
        warnings.catch_warnings(action="error", category=epfcore.SpotlensWarning),
        pytest.raises(epfcore.SpotlensWarning, match=f"Wind forecast ends on Wed {said}"),
    ):
        epfcore.backtest(market, "ridge", tmp_path / "run", test_from="2025-06-10")
    assert not (tmp_path / "run").exists()


def test_a_floor_and_a_cap_bound_everything_and_can_be_set_or_lifted(trained, spotlens):
    run, said = trained("price_cap")
    forecast = spotlens("forecast", run)
    assert all("a floor of 0 and a cap of 10,000, which the price" in text for text in (said, forecast.err))
    tested = pd.read_csv(run / "forecasts.csv").iloc[:, 2:]
    assert (tested.min(axis=None), tested.max(axis=None)) == (0, 10_000)
    assert table(forecast).iloc[:, 1:].stack().between(0, 10_000).all()
    changed = spotlens("forecast", run, "--floor", "none", "--cap", "3000")
    numbers = table(changed).iloc[:, 1:]
    assert numbers.min(axis=None) < 0 and numbers.max(axis=None) == 3000
    assert "a cap of 3,000, which you set" in changed.err and "other settings" in changed.err
    assert "not below the cap" in spotlens("forecast", run, "--floor", "5", "--cap", "1", status=2).err
    run, said = trained("price_cap", "--floor", "-500", "--cap", "none")
    tested = pd.read_csv(run / "forecasts.csv").iloc[:, 2:]
    assert tested.min(axis=None) == -500 and tested.max(axis=None) > 10_000


def test_rmae_is_blank_after_three_flat_weeks(trained):
    run, said = trained("three_flat_weeks")
    scores = pd.read_csv(run / "metrics.csv")
    assert scores["rMAE"].isna().all() and "naive made no error" in scores["note"][0] in said
