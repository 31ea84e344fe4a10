"""Counts, numbers and times as the checks write them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.market import Step

_MOST_SPANS = 3


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def number(value: float) -> str:
    """With no more digits than it needs, and at most about four that say anything."""
    return f"{value + 0:,.2f}".rstrip("0").rstrip(".") if abs(value) >= 10 else f"{value + 0:.4g}"


def _span(first: pd.Timestamp, last: pd.Timestamp, step: Step) -> str:
    if first == last:
        return step.format(first)
    same_day = step.intraday and first.date() == last.date()
    return f"{step.format(first)} to {f'{last:%H:%M}' if same_day else step.format(last)}"


def when(times: pd.DatetimeIndex, step: Step) -> str:
    """Such as "for 9 hours (Fri 20 Jun 2025, 15:00 to 23:00)". Of many stretches, the latest are named."""
    places = step.axis(times[0], times[-1]).searchsorted(times)
    starts = np.flatnonzero(np.diff(places, prepend=-2) > 1)
    ends = np.append(starts[1:], len(times)) - 1
    named = zip(starts[-_MOST_SPANS:], ends[-_MOST_SPANS:], strict=True)
    spans = [_span(times[start], times[end], step) for start, end in named]
    if len(starts) > _MOST_SPANS:
        spans.append(f"and {len(starts) - _MOST_SPANS:,} earlier, from {step.format(times[0])}")
    return f"for {count_of(len(times), step.noun)} ({'; '.join(spans)})"
