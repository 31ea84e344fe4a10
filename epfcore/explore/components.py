"""The trend, calendar cycles and remainder that every series is looked at through."""

from __future__ import annotations

from dataclasses import replace

from epfcore.decompose import Mstl
from epfcore.decompose.periods import usual_periods, wanting_data
from epfcore.decompose.series import Decomposition, Series, decompose
from epfcore.errors import SpotlensError
from epfcore.market import Step
from epfcore.progress import Progress, silent

AS_READ, DETRENDED, REMAINDER = "As read", "Without trend", "Remainder"


def components(series: Series, progress: Progress = silent) -> Decomposition:
    length = len(series.regular)
    if not (periods := usual_periods(length, series.step)):
        raise SpotlensError(wanting_data(length, series.step)[0])
    return decompose(series, Mstl(periods), progress)


def part_names(length: int, step: Step) -> tuple[str, ...]:
    """The ways to look at a series of this length."""
    periods = usual_periods(length, step)
    return (AS_READ, DETRENDED, *Mstl(periods).labels(step)) if periods else (AS_READ,)


def part(found: Decomposition, name: str) -> Series:
    """One of `part_names`, as a series of its own."""
    series = found.series
    if name == AS_READ:
        return series
    if name == DETRENDED:
        return replace(
            series, values=series.values - found.parts["Trend"], label=f"{series.label} without trend"
        )
    if name not in found.parts:
        raise SpotlensError(f"{series.label} has too few values for a {name.lower()}. Choose another part.")
    return replace(series, values=found.parts[name], label=f"{series.label}'s {name.lower()}")
