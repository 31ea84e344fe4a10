"""A run's results in the form that scores, tests and charts take."""

from __future__ import annotations

from functools import lru_cache

from epfcore.evaluate.scores.comparison import Comparison
from epfcore.runs.run import Run


@lru_cache(maxsize=2)
def comparison_of(run: Run) -> Comparison:
    horizon = run.plan.horizon_for(run.market)
    return Comparison(run.forecasts, run.market, horizon, run.seconds, run.plan.as_published)
