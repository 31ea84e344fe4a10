"""Each driver's effect on the forecast in the user's own units, by time of day and through the test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epfcore.explain.by_driver import ByDriver
from epfcore.explain.memory import remembered
from epfcore.explain.sampling import affordable
from epfcore.market.spikes import no_spike
from epfcore.progress import Progress, silent

_SECONDS, _NUDGE, _BATCHES = 3.5, 0.25, 8


@dataclass(frozen=True, eq=False)
class Slopes:
    """A line for each interval of a sample of the test's forecasts, and a column for each driver."""

    run: pd.DataFrame
    """How far the driver was moved."""
    rise: pd.DataFrame
    """How far the fit then in force moved its forecast."""

    @property
    def overall(self) -> pd.Series:
        return self.rise.sum() / self.run.sum().replace(0, np.nan)

    def by(self, keys: Any) -> pd.DataFrame:
        """NaN where a driver hardly moved, as the sun does at night."""
        run = self.run.groupby(keys).mean()
        return self.rise.groupby(keys).mean() / run.where(run > 0.05 * run.max())


@remembered
def slopes(model: ByDriver, /, *, progress: Progress = silent) -> Slopes:
    """Each driver is nudged up and down by a quarter of its standard deviation."""
    drivers = [n for n, item in enumerate(model.inputs) if item.kind == "driver" and not item.levels]
    usual = np.flatnonzero(no_spike(model.made(model.rows).mean(axis=1)))
    count = affordable(model, _SECONDS, 2 * len(drivers) + 2, 4, len(usual))
    stretches = np.array_split(usual, min(count, len(usual)))  # one from each, so that no month is missed
    chosen = np.array([np.random.default_rng(n).choice(stretch) for n, stretch in enumerate(stretches)])
    rows, nudged = model.rows[chosen], []
    for index in drivers:
        size = _NUDGE * model.levels(np.vstack([model.background, model.rows]), index).std()
        size = min(size, model.reach(index))
        nudged.append(
            [model.with_value(rows, index, model.levels(rows, index) + way * size) for way in (-1, 1)]
        )
    run = [
        model.readings(up, n) - model.readings(down, n) for n, (down, up) in zip(drivers, nudged, strict=True)
    ]
    tried, rises = np.reshape(nudged, (-1, *rows.shape)), []
    for number, batch in enumerate(np.array_split(tried, min(_BATCHES, len(rows)), axis=1)):
        progress(number / _BATCHES, "Nudging each driver")
        prices = model.forecasts(batch.reshape(-1, rows.shape[1])).reshape(len(drivers), 2, -1, model.width)
        rises.append(prices[:, 1] - prices[:, 0])
    row, lead = model.cells
    kept = np.isin(row, chosen)
    cells, names = (np.searchsorted(chosen, row[kept]), lead[kept]), [model.inputs[n].name for n in drivers]
    run_table, rise_table = (
        pd.DataFrame({name: one[cells] for name, one in zip(names, found, strict=True)}, model.times[kept])
        for found in (run, np.concatenate(rises, axis=1))
    )
    return Slopes(run_table, rise_table)
