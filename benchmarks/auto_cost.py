"""What `auto` costs: python -m benchmarks.auto_cost neighbours | against COMMIT

`neighbours` tests the Netherlands in December 2024 with 0, 11 and 40 of them. Those beyond the panel's own
are simulated: its zones again, moved by whole weeks. `against` runs Germany 2024 on this code and a commit's.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy import OTHERS, PANEL
from benchmarks.common import DATA, ROOT, SPOTLENS, measure, table

ZONE = "NL"


def write_panel(path: Path, count: int) -> None:
    zones = dict(iter(pd.read_csv(DATA / PANEL).groupby("zone")))
    tables = [zones.pop(ZONE)]
    for number in range(count):
        turn, place = divmod(number, len(zones))
        name, rows = list(zones.items())[place]
        moved = {column: np.roll(rows[column], turn * 5 * 168) for column in rows.columns[2:]}
        tables.append(rows.assign(zone=f"{name}-{turn}", **moved))
    pd.concat(tables).to_csv(path, index=False)


def _row(words: list[str | Path], run: Path, code: Path = ROOT) -> dict[str, str]:
    command = [*SPOTLENS, "backtest", *words, "--model", "auto", "--out", run]
    cost = measure(command, cwd=code, env=os.environ | {"PYTHONPATH": str(code)})
    error = pd.read_csv(run / "metrics.csv", index_col="model").loc["auto", "MAE"]
    seconds = {"CPU seconds": f"{cost.cpu_seconds:.0f}", "Seconds": f"{cost.seconds:.0f}"}
    return {"MAE": f"{error:.2f}", **seconds, "GB": f"{cost.gigabytes:.2f}"}


def neighbours(folder: Path) -> Iterator[dict[str, str]]:
    for count in (0, 11, 40):
        write_panel(folder / "panel.csv", count)
        options = f"--where zone={ZONE} --country NL --test-from 2024-12-01" + " --neighbours all" * (
            count > 0
        )
        yield {"Neighbours": str(count)} | _row([folder / "panel.csv", *options.split()], folder / str(count))


def against(folder: Path, commit: str) -> Iterator[dict[str, str]]:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    file, *options = OTHERS["germany"].split()
    for name, code in {commit: folder, "This": ROOT}.items():
        yield {"Code": name} | _row([DATA.resolve() / file, *options], folder / f"run-{name}", code)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        table(against(Path(scratch), sys.argv[2]) if sys.argv[1] == "against" else neighbours(Path(scratch)))
