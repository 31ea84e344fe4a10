"""What the correction near zero did to a forecast. It has no bar of its own, so the sentences say it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.charts.explain.subject import Subject
from epfcore.charts.style import amount
from epfcore.models.base import BASIS

_WORTH_A_WORD = 0.1


def _corrected(subject: Subject) -> pd.DataFrame:
    """The forecast's intervals that were moved, each with its value before and after."""
    replay = subject.own
    if subject.part or BASIS not in replay.fits.forecasts:
        return pd.DataFrame()
    origins = np.array([replay.origin_of(subject.time, subject.origin)])
    _, leads, real = replay.line.intervals(origins)
    before = replay.fits.limits(replay.line, origins).clip(replay.stored(origins, BASIS))[0, leads]
    after = replay.stored(origins)[0, leads]
    both = pd.DataFrame({"before": before, "after": after}, replay.line.times[real])
    return both[np.abs(after - before) >= _WORTH_A_WORD]


def of_interval(subject: Subject) -> str:
    """A sentence to add, or nothing."""
    if subject.time not in (moved := _corrected(subject)).index:
        return ""
    before, after = moved.loc[subject.time]
    return (
        f" The correction near zero moved it from {amount(before)} to {amount(after)}, towards the price "
        "that such forecasts have met; the effects include that."
    )


def of_horizon(subject: Subject) -> str:
    """The same for a what-if, whose curves can lie flat at zero for no reason that the drivers give."""
    if _corrected(subject).empty:
        return ""
    return " Both curves include the correction near zero, which can flatten them there."
