"""How much work each stage may do. Budgets are counts, never seconds, so a seed fixes the result.

The paper has 10 folds, drops one input a round with the selector retuned, mostly tunes to many more trees and
epochs, re-estimates its statistical models daily, and gives AutoML an hour for each fold. It does not state
its rows or its tuning trials.
"""

from __future__ import annotations

from dataclasses import dataclass

from epfcore.models.base import Setup
from epfcore.models.statistical.pool import Care

_PLENTY = 10_000


@dataclass(frozen=True)
class Budget:
    rows: int
    """The latest so many intervals are trained on."""
    search_rows: int
    """Of those, so many serve to select inputs and to tune."""
    folds: int
    trials: int
    """Of Bayesian tuning, for each learner."""
    retuning: int
    """Trials in each round of feature elimination."""
    drop: float
    """The share of inputs that such a round drops."""
    size: float
    """Multiplies the numbers of trees, epochs, draws and bags."""
    care: Care

    @classmethod
    def of(cls, setup: Setup) -> Budget:
        """At quick effort a short history, which could not tell finer choices apart, gets less."""
        if setup.effort == "full":
            return cls(40_000, 12_000, 10, 20, 3, 0.1, 3.0, Care(80, 28, 20, 600))
        share = min(1.0, len(setup.past) * setup.now.width / _PLENTY)
        care = Care(round(8 + 17 * share), 364, 4, round(40 + 260 * share))
        folds, trials = round(2 + 2 * share), round(1 + 4 * share)
        return cls(18_000, 8000, folds, trials, 1, 0.5 - 0.25 * share, max(share, 0.15), care)
