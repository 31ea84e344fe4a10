"""Which origins a backtest trains on, calibrates on and tests on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.plan import Plan
from epfcore.market import Timeline
from epfcore.models.recipe import Recipe

_MOST_FORECASTS = 600_000
_MOST_TRAINING_ORIGINS = 40_000
_LEAST_CALIBRATION = 3
POOLED = ("stl-stack", "automl", "statistical-pool")
"""The learners that cannot forecast several days ahead."""


@dataclass(frozen=True)
class Schedule:
    """Track positions: training origins from `start`, forecasts from `first`, the test from `test` to `end`.

    The forecasts before `test` only calibrate the intervals.
    """

    start: int
    first: int
    test: int
    end: int
    stride: int

    @classmethod
    def of(cls, line: Timeline, plan: Plan, recipe: Recipe) -> Schedule:
        _require_later_days(line, recipe, plan.as_published)
        step, width, unit = line.market.step, line.width, line.stride
        test = int(np.argmax(line.wall >= pd.Timestamp(plan.test_from)))
        later = line.wall >= pd.Timestamp(plan.test_to) + pd.Timedelta(days=1)
        end = min(int(np.argmax(later)) if later.any() else len(later), line.next_origin)
        known, least = test - int(line.place[0]), least_history(line, recipe)
        spare = _LEAST_CALIBRATION * unit + line.horizon.days * width - unit
        if known < least + spare:
            raise SpotlensError(
                f"{recipe.name} needs {step.span(least + spare)} of prices before the test period, and there "
                f"are {step.span(known)}. Add earlier prices or start the test later"
                + (", or forecast a few steps ahead." if line.horizon.day_ahead else ".")
            )
        stride = unit if line.horizon.day_ahead else -(-(end - test) * width // _MOST_FORECASTS) | 1
        wanted = max(step.steps_in(56 if line.horizon.day_ahead else 28), 36)
        calibration = max(min(wanted, known // 5, known - least), spare)
        first = test - max(1, calibration // stride) * stride
        known = first - int(line.place[0])
        warm_up = min(step.seasons[-1] + (not line.horizon.day_ahead), max(known // 3, 1))
        count = min((known - warm_up) // stride, _MOST_TRAINING_ORIGINS, max(1500, _MOST_FORECASTS // width))
        return cls(first - max(count, 1) * stride, first, test, end, stride)

    def origins(self, last: int) -> np.ndarray:
        """All origins up to `last`, which is one of them."""
        return np.append(np.arange(self.start, last, self.stride), last)


def _require_later_days(line: Timeline, recipe: Recipe, as_published: bool) -> None:
    """Refuse what cannot forecast several days ahead."""
    if line.horizon.days == 1:
        return
    if as_published:
        raise SpotlensError(
            "A run as published reads the later prices, so it has no days ahead. Train it live, or day-ahead."
        )
    if any(learner in POOLED for learner in recipe.learners):
        raise SpotlensError(
            f"{recipe.name} cannot forecast {line.horizon.days} days ahead: its statistical pool is "
            "estimated on real prices up to the day forecast. Train it day-ahead, or choose another model."
        )


def least_history(line: Timeline, recipe: Recipe) -> int:
    """The steps of history that the first fit needs."""
    step = line.market.step
    if recipe.learners == ("naive",) and not recipe.decomposes:
        return step.seasons[-1] if line.horizon.day_ahead else line.width + 1
    if line.horizon.day_ahead:
        return 15 * step.per_day
    return max((4 if step.intraday else 2) * step.seasons[0], 28) + 3 * (line.width - 1)
