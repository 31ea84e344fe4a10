"""The trend, calendar cycles and remainder that every series is looked at through."""

from __future__ import annotations

from dataclasses import replace

from epfcore.decompose import Method, Mstl
from epfcore.decompose.periods import usual_periods, wanting_data
from epfcore.decompose.series import Decomposition, Series, decompose
from epfcore.errors import SpotlensError
from epfcore.market import Step
from epfcore.market.spikes import ordinary
from epfcore.progress import Progress, silent

AS_READ, DETRENDED, REMAINDER = "As read", "Without trend", "Remainder"
SPIKES = "Spikes"


def calm(series: Series) -> Series:
    """The series with a line drawn across its spikes; the very same one if it has none."""
    values = series.values
    if (ends := ordinary(values)) is None:
        return series
    bridged = values.where(values.between(*ends)).interpolate(limit_direction="both")
    return replace(series, values=bridged.where(values.notna()))


def split(series: Series, method: Method, progress: Progress = silent) -> Decomposition:
    """With the spikes, if there are any, as a last component.

    Left in, one spike would come back in a cycle on every day or week around it.
    """
    held = calm(series)
    found = decompose(held, method, progress)
    if held is series:
        return found
    return Decomposition(series, method, found.parts.assign(**{SPIKES: series.values - held.values}))


def during(found: Decomposition, rows: slice) -> Decomposition:
    """The same components over some of the rows, with shares of their own."""
    series = replace(found.series, values=found.series.values.iloc[rows])
    return Decomposition(series, found.method, found.parts.iloc[rows])


def without_spikes(found: Decomposition) -> Decomposition:
    if SPIKES not in found.parts:
        return found
    series = replace(found.series, values=found.series.values - found.parts[SPIKES])
    return Decomposition(series, found.method, found.parts.drop(columns=SPIKES))


def components(series: Series, progress: Progress = silent) -> Decomposition:
    length = len(series.regular)
    if not (periods := usual_periods(length, series.step)):
        raise SpotlensError(wanting_data(length, series.step)[0])
    return split(series, Mstl(periods), progress)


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
    label = f"{series.label}'s {name.lower()}" + " without spikes" * (
        name == REMAINDER and SPIKES in found.parts
    )
    return replace(series, values=found.parts[name], label=label)
