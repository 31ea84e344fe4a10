"""Every example in docs/command-line.md, in order."""

import re
import shlex
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import epfcore
from epfcore.cli.parser import COMMANDS, Parser
from epfcore.download import connection
from tests.download.services import serving

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "command-line.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)


def test_the_examples_run(spotlens, workspace, monkeypatch):
    monkeypatch.setattr(connection, "sleep", lambda seconds: None)
    Path("my-hybrid.json").write_text(blocks("json")[0])
    hours = pd.date_range("2024-01-01", periods=500, freq="h")
    zones = [
        pd.DataFrame({"time": hours, "zone": zone, "price": hours.hour + hours.day}) for zone in ("A", "B")
    ]
    pd.concat(zones).to_csv("zones.csv", index=False)
    with serving() as services:
        services.prices_until = pd.Timestamp("2024-03-18", tz="Europe/Berlin")
        services.drivers_until = services.prices_until + pd.Timedelta(days=1)
        for line in "".join(blocks("sh")).splitlines():
            command, _, file = line.partition(" > ")
            said = spotlens(*shlex.split(command)[1:])
            assert said.status == 0, (line, said.err)
            if file:
                Path(file).write_text(said.out)
        assert spotlens("forecast", "de-run", "--refresh").out == Path("tomorrow.csv").read_text()
    assert pd.read_csv("tomorrow.csv")["time"][0] == "2024-03-18T00:00:00+01:00"
    assert "Monday 18 March 2024" in Path("today.html").read_text(encoding="utf-8")
    assert "run.json" in zipfile.ZipFile("de-run.zip").namelist()
    assert list(pd.read_csv("de-audit/summary.csv")["model"]) == ["my-hybrid"]
    assert list(pd.read_csv("zones/summary.csv")["series"]) == ["A", "B"]

    names = {}
    exec(blocks("python")[0], names)
    forecasts = names["run"].forecasts.set_index("time")
    assert names["why"]["contribution"].sum() == pytest.approx(
        forecasts.loc["2024-03-14 18:00", "ridge"], abs=1e-3
    )
    assert len(names["tomorrow"]) == 24


def test_every_option_and_public_name_is_in_the_manual():
    text, parser = (
        MANUAL + (DOCS / "running.md").read_text(encoding="utf-8"),
        Parser(conflict_handler="resolve"),
    )
    for _, fill in COMMANDS.values():
        if fill:
            fill(parser)
    options = set(re.findall(r"--[a-z-]+", parser.format_usage())) - {"--help"}
    assert [name for name in (*options, *epfcore.__all__) if name not in text] == []
