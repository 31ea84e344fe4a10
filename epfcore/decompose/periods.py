"""Finding a series' cycles in its spectrum, and naming them."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd
from numpy import fft

from epfcore.decompose.method import fast_length
from epfcore.market import Step

CYCLES = 3
"""With fewer repeats than this, a cycle cannot be told from chance."""
CALENDAR_DAYS = (1 / 24, 1 / 4, 1 / 3, 1 / 2, 1, 3.5, 7, 365.25 / 4, 365.25 / 2, 365.25)


def cycle_name(period: int, step: Step) -> str:
    """A cycle in a trader's words: "Daily cycle", "Cycle of 12 hours"."""
    if period == step.steps_in(365.25):
        return "Yearly cycle"
    named = {"1 hour": "Hourly cycle", "1 day": "Daily cycle", "1 week": "Weekly cycle"}
    return named.get(step.span(period), f"Cycle of {step.span(period)}")


def steps_of(days: float, step: Step) -> float:
    """So many days of the calendar in steps, unrounded. An axis of weekdays has five days to a week."""
    return days / step.days * (5 / 7 if step.weekdays and days > 1 else 1)


def roughly(period: float, step: Step) -> str:
    """A measured period in words, taken for the calendar's where it is close to one."""
    near = [known for known in calendar_periods(step) if abs(period / known - 1) < 0.07]
    days = (near[0] if near else period) * step.days
    days *= 7 / 5 if step.weekdays and days >= 5 else 1
    for size, unit in ((365, "year"), (30.4, "month"), (7, "week"), (1, "day"), (1 / 24, "hour")):
        count = days / size
        if count >= 2.5 or (count > 0.99 and abs(count - round(count)) < 0.02):
            return f"{round(count)} {unit}" + "s" * (round(count) > 1)
    return f"{round(days * 1440)} minutes"


def usual_periods(length: int, step: Step) -> tuple[int, ...]:
    """The step's usual cycles that repeat often enough in `length` values to be told apart."""
    return tuple(period for period in step.seasons if CYCLES * period <= length)


def wanting_data(length: int, step: Step) -> list[str]:
    """A sentence for each usual cycle that `length` values are too few for."""
    return [
        f"The {cycle_name(period, step).lower()} needs more data: a period of {step.span(period)} takes at "
        f"least {step.span(CYCLES * period)} to find, and the series covers {step.span(length)}."
        for period in step.seasons
        if period not in usual_periods(length, step)
    ]


def main_period(values: np.ndarray) -> float:
    """The period, in steps, with half of the variance on either side of it; infinite for a flat series."""
    frequency, power = spectrum(values)
    return float(1 / frequency[np.searchsorted(power.cumsum(), 0.5)]) if power.any() else np.inf


@cache
def calendar_periods(step: Step) -> tuple[int, ...]:
    """The periods, in steps, that the clock and calendar can give a price at this step."""
    exact = [steps_of(days, step) for days in CALENDAR_DAYS]
    return tuple(sorted({round(p) for p in exact if p >= 2 and abs(p - round(p)) < 0.005 * p}))


def spectrum(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in cycles a step, and the share of variance at each, with trend and spikes tamed."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 4 or np.ptp(values[known]) == 0:
        return np.empty(0), np.empty(0)
    places = np.arange(known[0], known[-1] + 1)
    tamed = np.interp(places, known, np.clip(values[known], *np.quantile(values[known], [0.01, 0.99])))
    tamed -= np.polynomial.Polynomial.fit(places, tamed, 1)(places)
    size = fast_length(len(tamed))
    power = np.abs(fft.rfft(tamed * np.hanning(len(tamed)), size)[1:]) ** 2
    return fft.rfftfreq(size)[1:], power / (power.sum() or 1)


def suggest_periods(values: np.ndarray, step: Step, most: int = 4) -> tuple[int, ...]:
    """Up to `most` periods that stand out in the spectrum, in steps, shortest first.

    The step's usual cycles come first. Where nothing stands out, it is the shortest of those that fits.
    """
    values = np.asarray(values, dtype=float)
    found = _peaks(values, step)
    found.sort(key=lambda period: period not in step.seasons)
    return tuple(sorted(found[:most] or usual_periods(len(values), step)[:1]))


def _peaks(values: np.ndarray, step: Step) -> list[int]:
    """The periods whose power is far above that of their neighbours, strongest first."""
    frequency, power = spectrum(values)
    if len(power) < 4:
        return []
    floor = pd.Series(power).rolling(31, center=True, min_periods=1).median().to_numpy()
    # Noise exceeds k times its median power once in 2**k, so searching every frequency needs a higher bar.
    calendar, bar = calendar_periods(step), 2 * np.log2(100 * len(power))
    others = np.round(1 / frequency[(power > bar * floor) & (power > 0.01)]).astype(int)
    strength: dict[int, float] = {}
    for period in dict.fromkeys([*calendar, *others.tolist()]):
        repeats = len(values) / period
        centre = int(np.abs(frequency - 1 / period).argmin())
        near = slice(max(centre - 1, 0), centre + 2)
        wide = power[centre // 2 : centre + max(centre // 2, 6)][:: 1 + centre // 2000]
        level = max(floor[centre], np.median(wide))
        if repeats < CYCLES or power[near].sum() < 0.002:
            continue
        if period in calendar:
            stands_out = power[near].max() > (5 if period in step.seasons else 10) * level
        else:
            overtone = any(
                abs(known / period - round(known / period)) < 0.1 for known in strength if known > period
            )
            twin = any(abs(len(values) / known - repeats) < 3 for known in strength)
            stands_out = repeats >= 8 and not overtone and not twin and power[near].max() > bar * level
        if stands_out:
            strength[period] = power[near].sum()
    return sorted(strength, key=lambda period: -strength[period])
