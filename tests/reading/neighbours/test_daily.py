"""From the command: a backtest with neighbours, and the next day's forecast when one is late."""

import io

import pandas as pd
import pytest

from epfcore.cli import main
from epfcore.runs.run import Run
from tests.markets import toy_market

ZONES = {
    zone: toy_market(periods=24 * 42, seed=seed).frame.iloc[:, :3].rename_axis("time")
    for seed, zone in enumerate(["NL", "DE-LU", "BE"])
}
ZONES["NL"]["price"] += ZONES["DE-LU"]["price"]


def panel(path, days, zones=ZONES):
    """Prices for so many days, and forecasts for one more."""
    frames = {zone: ZONES[zone][: 24 * (days + 1)].copy() for zone in zones}
    for frame in frames.values():
        frame.iloc[-24:, 0] = None
    pd.concat(frames, names=["zone"]).to_csv(path)
    return str(path)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("neighbours")
    flags = ["--where", "zone=NL", "--neighbours", "all", "--model", "ridge", "--test-from", "2024-03-13"]
    assert not main(["backtest", panel(folder / "old.csv", 40), *flags, "--out", str(folder / "run")])
    return str(folder / "run")


def forecast(capsys, *words):
    status, said = main(["forecast", *words, "--model", "ridge"]), capsys.readouterr()
    return status, said.out and pd.read_csv(io.StringIO(said.out)), said.err


def test_the_forecast_goes_on_when_a_neighbour_is_late_and_says_so(run, tmp_path, capsys):
    assert list(Run.open(run).market.neighbours) == ["BE", "DE-LU"]
    status, whole, said = forecast(capsys, run, panel(tmp_path / "all.csv", 41))
    assert not status and "late" not in said
    status, late, said = forecast(capsys, run, panel(tmp_path / "some.csv", 41, ["NL", "BE"]))
    assert not status and "late or unsound: DE-LU." in said
    assert late["time"].equals(whole["time"]) and late.notna().all(axis=None)
    truth = ZONES["NL"]["price"].to_numpy()[-24:]
    assert abs(whole["ridge"] - truth).mean() < abs(late["ridge"] - truth).mean()


def test_the_markets_own_driver_still_holds_it_up(run, tmp_path, capsys):
    table = pd.read_csv(panel(tmp_path / "all.csv", 41, ["NL"]))
    table[:-24].to_csv(tmp_path / "short.csv", index=False)
    status, _, said = forecast(capsys, run, str(tmp_path / "short.csv"))
    assert status == 2 and "needs values of Load forecast, Wind forecast." in said
