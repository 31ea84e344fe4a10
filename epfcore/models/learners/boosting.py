"""Gradient-boosted trees."""

from __future__ import annotations

from typing import Any

import numpy as np

from epfcore.features.sources import Source
from epfcore.models.base import Setup
from epfcore.models.tabular import Estimator, Rows, Tabular


class LightGbm(Tabular):
    """One model for all intervals of the horizon."""

    smooth = False
    trees = True
    refines = anchored = True
    rounds = 500

    def __init__(self, source: Source, setup: Setup, screened: bool = False) -> None:
        super().__init__(source, setup, screened)
        self.thorough = self.refined and self.effort == "full"
        if self.thorough:
            self.every = setup.every(14)

    def train(self, rows: Rows, previous: Any) -> Estimator:
        import lightgbm

        rows.sample.pulse("growing trees")
        count = len(rows.x)
        # Huber's loss is in effect the absolute error here, with a gradient that does not jump at zero.
        typical = float(np.median(np.abs(rows.y - np.median(rows.y)))) or 1.0
        settings = {
            "objective": "huber",
            "alpha": 0.5 * typical,
            "learning_rate": 0.08,
            "num_leaves": int(np.clip(count // 300, 4, 40)),
            "min_data_in_leaf": int(np.clip(count // 20, 3, 40)),
            "min_data_in_bin": 1,
            "feature_fraction": 0.4,
            "extra_trees": True,
            "max_bin": 63,
            "lambda_l2": 5,
            "seed": self.seed,
            "deterministic": True,
            "force_col_wise": True,
            "verbose": -1,
        }
        weight, rounds = 0.5 ** (rows.age / max(730, rows.age.max() / 2)), self.rounds
        if self.refined and self.supply:  # from an anchor, there is less left to learn
            rounds, rate = (700, 0.05) if self.thorough else (300, 0.1)
            settings |= {"learning_rate": rate, "num_leaves": int(np.clip(count // 300, 4, 24))}
        data = lightgbm.Dataset(rows.x, rows.y, weight=weight)
        return lightgbm.train(settings, data, rounds if count > 3000 else rounds // 3)
