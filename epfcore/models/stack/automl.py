"""FLAML in the place of the stack, on the same inputs: the paper's yardstick."""

from __future__ import annotations

import logging
import warnings
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from epfcore.models.base import Sample
from epfcore.models.stack.selecting import Choice, Selecting
from epfcore.models.stack.table import TableFit

_LEARNERS = {"lgbm": "LightGBM", "xgboost": "XGBoost", "extra_tree": "Extra trees", "enet": "Elastic net"}
_ITERATIONS_PER_TRIAL = 16


@dataclass(eq=False)
class AutoMlFit(TableFit):
    choice: Choice = field(kw_only=True)


class AutoMl(Selecting):
    """The first fit searches; later ones retrain its winner."""

    def fit(self, sample: Sample, previous: AutoMlFit | None) -> AutoMlFit:
        from sklearn.base import clone

        sample = self.recent(sample)
        choice = previous.choice if previous else self.choose(sample)
        table, data = self.encode(choice.columns, choice.level, sample)
        with warnings.catch_warnings(action="ignore"):
            winner, shown = (previous.estimator, previous.shown) if previous else self._search(choice, sample)
            estimator = clone(winner).fit(data.x, data.tamed().y)
        return AutoMlFit(self.source.name, table, estimator, shown, choice=choice)

    def _search(self, choice: Choice, sample: Sample) -> tuple[Any, dict[str, pd.DataFrame]]:
        from flaml import AutoML, tune

        train, check = self.split(self.encode(choice.columns, choice.level, sample)[1], sample)

        def error(x: Any, y: Any, estimator: Any, *rest: Any) -> tuple[float, dict[str, float]]:
            sample.pulse(f"{self.source.name}: searching for the best learner")
            return check.error(estimator.predict(x)), {}

        def trees(most: int) -> dict[str, Any]:
            """A search by count has no clock to hold it back from ever larger models."""
            top = max(8, train.scaled(most))
            return {"n_estimators": {"domain": tune.lograndint(4, top + 1), "init_value": top // 2}}

        logging.getLogger("flaml").setLevel(logging.WARNING)
        search = AutoML()
        search.fit(
            train.x,
            train.tamed().y,
            X_val=check.x,
            y_val=check.y,
            task="regression",
            metric=error,
            estimator_list=list(_LEARNERS),
            custom_hp={"lgbm": trees(300), "xgboost": trees(300), "extra_tree": trees(40)},
            max_iter=_ITERATIONS_PER_TRIAL * self.budget.trials,
            time_budget=-1,
            learner_selector="roundrobin",
            sample=False,
            skip_transform=True,
            retrain_full=False,
            mlflow_logging=False,
            seed=self.seed,
            n_jobs=1,
            verbose=0,
        )
        losses = search.best_loss_per_estimator
        rows = [(title, losses[key], key == search.best_estimator) for key, title in _LEARNERS.items()]
        found = pd.DataFrame(rows, columns=["Learner", "Error", "Chosen"])
        return search.model.estimator, choice.shown | {"AutoML search": found}
