"""The diagnostics' figures, with the range that each could as well have been."""

from __future__ import annotations

import pandas as pd

from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing
from epfcore.evaluate.diagnostics.bootstrap import RESAMPLES
from epfcore.evaluate.diagnostics.diagnosis import Diagnosis

_IDEAL = {"Mean error": 0, "Skewness": 0, "Kurtosis": 3, "Intercept": 0, "Slope": 1}
_IN_PRICES = ("Mean error", "Intercept")


def intervals_panel(checked: Diagnosis) -> Panel:
    found, unit = checked.intervals, f" ({checked.unit})" * bool(checked.unit)
    holds = {name: found["low"][name] <= ideal <= found["high"][name] for name, ideal in _IDEAL.items()}
    table = pd.DataFrame(
        {
            "Figure": [name + unit * (name in _IN_PRICES) for name in found.index],
            "Value": found["value"].round(3),
            "95% from": found["low"].round(3),
            "95% to": found["high"].round(3),
            "Ideal": [
                f"{_IDEAL[name]}, {'inside' if holds[name] else 'outside'} the range"
                if name in holds
                else "1"
                for name in found.index
            ],
        }
    )
    off = [name.lower() for name, held in holds.items() if not held]
    sentence = (
        f"Chance does not explain the {listing(off)}: the ideal lies outside the range."
        if off
        else "Chance could explain every departure from unbiased, bell-shaped errors."
    )
    sentence += (
        f" The ranges hold 95% of {RESAMPLES:,} resamples of stretches of errors. Intercept, slope and r² "
        f"are those of the line from forecast to price{', spikes included' * bool(checked.spikes.any())}."
        f"{checked.comparison.series_note}"
    )
    return Panel("How sure the figures are", sentence, table=table.reset_index(drop=True))
