"""The learners of each level, the settings that are tuned, and the tuning.

Unlike in the paper, subsets are found by forward selection, the networks have one layer and weight decay for
dropout, the Gaussian process adds a Gaussian kernel to the linear one, and the trend's two SVRs differ in
loss and solver. The ranges that are tuned within are our own.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from epfcore.models.stack import linear, nonlinear, trees
from epfcore.models.stack.data import Data

Settings = Mapping[str, float]


@dataclass(frozen=True)
class Kind:
    maker: Callable[..., Any]
    space: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)
    """Each setting's first try, lowest and highest value; whole numbers if the first try is one."""
    most_rows: int = 100_000
    """At a `Data.size` of 1."""

    @property
    def defaults(self) -> Settings:
        return {name: first for name, (first, _, _) in self.space.items()}

    def learn(self, data: Data, settings: Settings) -> Any:
        with warnings.catch_warnings(action="ignore"):  # solvers stop at a set count, converged or not
            return self.maker(data.at_most(self.most_rows * max(data.size, 1)).tamed(), **settings)

    def tune(self, train: Data, check: Data, trials: int, start: Settings | None = None) -> Settings:
        """The settings with the least error on `check`, by Bayesian optimisation from `start`."""
        start = start or self.defaults
        if not self.space or trials < 2:
            return start
        import optuna

        def error(trial: Any) -> float:
            settings = {
                name: (trial.suggest_int if isinstance(first, int) else trial.suggest_float)(
                    name, *ends, log=True
                )
                for name, (first, *ends) in self.space.items()
            }
            return check.error(self.learn(train, settings).predict(check.x))

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        sampler = optuna.samplers.TPESampler(n_startup_trials=max(2, trials // 3), seed=train.seed)
        study = optuna.create_study(sampler=sampler)
        study.enqueue_trial(dict(start))
        study.optimize(error, n_trials=trials)
        return study.best_params


TREES = Kind(
    trees.boosted_trees,
    {
        "rate": (0.06, 0.02, 0.15),
        "depth": (5, 2, 8),
        "row_share": (0.7, 0.5, 0.9),
        "column_share": (0.6, 0.5, 0.9),
    },
)
_SVR = {"cost": (0.05, 0.003, 1.0), "margin": (0.1, 0.001, 0.6)}

FIRST_LEVEL = {
    "Bayesian additive trees": Kind(
        trees.bart, {"trees": (30, 15, 50), "depth_penalty": (1.0, 0.5, 3.5)}, 5000
    ),
    "Bayesian regression": Kind(linear.bayesian),
    "Boosted regression": Kind(linear.boosted, {"rounds": (300, 30, 1000)}),
    "Neural network": Kind(nonlinear.network, {"units": (50, 16, 128), "decay": (3.0, 0.3, 20.0)}),
    "Boosted trees": TREES,
    "Gaussian process": Kind(
        nonlinear.gaussian_process, {"reach": (1.0, 0.3, 4.0), "noise": (2.0, 0.2, 30.0)}
    ),
    "Nearest neighbours": Kind(nonlinear.neighbours, {"count": (30, 8, 120)}),
    "Best-subset regression": Kind(linear.subset, {"most": (20, 5, 40), "toll": (1.0, 0.3, 4.0)}),
    "Regression splines": Kind(linear.mars, {"terms": (30, 8, 50), "toll": (2.0, 0.5, 6.0)}, 10_000),
    "Elastic net": Kind(linear.elastic_net, {"penalty": (0.01, 0.001, 0.2), "lasso_share": (0.7, 0.1, 1.0)}),
    "Partial least squares": Kind(linear.partial_least_squares, {"components": (8, 2, 20)}),
    "Random forest": Kind(trees.forest, {"node": (12, 3, 60), "column_share": (0.5, 0.2, 1.0)}, 12_000),
    "Rule-based regression": Kind(trees.rules, {"depth": (3, 1, 4), "penalty": (30.0, 3.0, 200.0)}),
    "Ridge regression": Kind(linear.ridge, {"penalty": (5.0, 0.1, 100.0)}),
    "Support vector regression": Kind(linear.svr, _SVR, 8000),
}

SECOND_LEVEL = {
    "Neural network": Kind(nonlinear.network, {"units": (16, 8, 64), "decay": (20.0, 5.0, 60.0)}),
    "Best-subset regression": Kind(linear.subset, {"most": (4, 1, 12), "toll": (6.0, 3.0, 20.0)}),
    "Regression splines": Kind(linear.mars, {"terms": (4, 1, 13), "toll": (10.0, 5.0, 30.0)}),
}

TREND = {
    "Support vector regression": Kind(linear.svr, _SVR, 8000),
    "Support vector regression, squared loss": Kind(partial(linear.svr, squared=True), _SVR),
}
