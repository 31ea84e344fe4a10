"""The run of values that a forecast continues, for learners that see one series and nothing else."""

from __future__ import annotations

from epfcore.features import lags
from epfcore.features.inputs import Blocks, by_lead
from epfcore.features.sources import Source
from epfcore.market import History


def chain(source: Source, history: History, length: int) -> Blocks:
    """The last `length` values, oldest first. Day-ahead, each interval continues its own series of days."""
    blocks: Blocks = {}
    for back in range(length, 0, -1):
        if history.horizon.day_ahead:
            lag = back * history.width
            aspect = f"same {lags.noun(history.step)} {lags.ago(history.step, lag)}"
            blocks[source.input(aspect, steps_back=back)] = by_lead(
                source.take(history, history.same_time(lag))
            )
        else:
            blocks |= lags.latest(source, history, back, steps_back=back)
    return blocks
