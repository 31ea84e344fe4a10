"""The line that has the system run the morning's command."""

from __future__ import annotations

import os
import shlex
import sys
from datetime import time
from pathlib import Path

import pandas as pd

from epfcore.desk import clock
from epfcore.market import Market
from epfcore.market.from_weather import WEATHER
from epfcore.runs.run import Run

BRIEF, TABLE, LOG = "brief.html", "tomorrow.csv", "morning.log"
_USUAL, _NEW_YORK = time(10, 30), time(4, 0)
"""Europe's load forecasts are due at 10:00 and its bids at 12:00. New York's bids are due at 05:00."""


def suggested_time(market: Market) -> time:
    """Before the auction, on this computer's clock."""
    hour = _NEW_YORK if market.source.get("service") == "nyiso" else _USUAL
    today = clock.local(market, clock.now()).date()
    return pd.Timestamp.combine(today, hour).tz_localize(market.index.tz).to_pydatetime().astimezone().time()


def _command(run: Run, file: str | None) -> list[str]:
    """With the newer data from `file`, or else from the market's service."""
    folder = run.folder.resolve()
    script = Path(sys.executable).with_name("spotlens.exe" if os.name == "nt" else "spotlens")
    program = [str(script)] if script.is_file() else [sys.executable, "-m", "epfcore"]
    data = (
        ["--refresh"] if file is None else [str(Path(file).expanduser().absolute()), "--keep", "--stand-in"]
    )
    if file is not None and WEATHER in run.market.source:
        data.append("--refresh")
    return [*program, "forecast", str(folder), *data, "--brief", str(folder / BRIEF)]


def cron_line(run: Run, at: time, file: str | None = None) -> str:
    """Cron has none of the user's settings, and reads % as the end of the line."""
    home, folder = os.environ.get("SPOTLENS_HOME"), run.folder.resolve()
    setting = f"SPOTLENS_HOME={shlex.quote(str(Path(home).expanduser().resolve()))} " if home else ""
    outputs = f"> {shlex.quote(str(folder / TABLE))} 2>> {shlex.quote(str(folder / LOG))}"
    command = shlex.join(_command(run, file))
    return f"{at.minute} {at.hour} * * * {setting}{command} {outputs}".replace("%", r"\%")


def _literal(text: str) -> str:
    """For PowerShell, which also takes curly quotes for quotes."""
    return (
        "'"
        + "".join(letter * 2 if letter in "'\u2018\u2019\u201a\u201b" else letter for letter in text)
        + "'"
    )


def windows_line(run: Run, at: time, file: str | None = None) -> str:
    """For PowerShell: schtasks refuses a command of over 261 characters."""
    program, *words = _command(run, file)
    name = f"Spotlens {run.folder.parent.name} {run.folder.name}"
    arguments = " ".join(f'"{word}"' if " " in word else word for word in words)
    return (
        f"Register-ScheduledTask -Force -TaskName {_literal(name)} "
        f"-Trigger (New-ScheduledTaskTrigger -Daily -At '{at:%H:%M}') "
        "-Settings (New-ScheduledTaskSettingsSet -StartWhenAvailable -AllowStartIfOnBatteries) "
        f"-Action (New-ScheduledTaskAction -Execute {_literal(program)} -Argument {_literal(arguments)})"
    )
