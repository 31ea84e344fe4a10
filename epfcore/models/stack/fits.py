"""A trained stack, and its levels as parts that can be explained."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epfcore.features.inputs import Input, Inputs, by_lead
from epfcore.models.base import Fit, Tables
from epfcore.models.stack.levels import Fold, Members, Upper

FROM_FIRST, FROM_SECOND = "Levels 2 and 3, given level 1", "Level 3, given level 2"
"""Parts that give the stack's own forecast again, as a function of the forecasts of a level below."""
BOOTSTRAP, INTERCEPT = "Level 3's weights, resampled", "Intercept"


@dataclass(eq=False)
class SecondLevel(Fit):
    stack: StackFit
    number: int

    def __post_init__(self) -> None:
        self.target, self.uses = self.stack.target, self.stack.uses

    @property
    def cost(self) -> float:
        return self.stack.cost

    def predict(self, inputs: Inputs) -> np.ndarray:
        return self.stack.upper.second(self.stack.members.forecasts(inputs))[..., self.number]


@dataclass(eq=False)
class FromForecasts(Fit):
    """The top of a stack. Its inputs are a lower level's forecasts, which `StackFit.complete` supplies."""

    target: str
    uses: tuple[Input, ...]
    combine: Callable[[np.ndarray], np.ndarray]

    @property
    def cost(self) -> float:
        return 2.0

    def predict(self, inputs: Inputs) -> np.ndarray:
        return self.combine(inputs.per_interval(self.uses).astype(float))


@dataclass(eq=False)
class StackFit(Fit):
    """Its own forecast is that of level 3."""

    target: str
    members: Members
    upper: Upper
    held: tuple[Fold, ...]
    shown: Tables = field(default_factory=dict)
    unit: str = ""

    def __post_init__(self) -> None:
        self.uses = tuple(dict.fromkeys(item for fit in self.members.fits.values() for item in fit.uses))
        self.first = self._as_inputs(1, self.members.fits)
        self.second = self._as_inputs(2, self.upper.learners)

    def _as_inputs(self, level: int, learners: Iterable[str]) -> tuple[Input, ...]:
        """Each learner is a group of its own, so that views by group tell the learners apart."""
        return tuple(
            Input(f"{self.target}, level-{level} forecast: {name}", name, self.unit) for name in learners
        )

    @property
    def cost(self) -> float:
        return 1 + sum(fit.cost for fit in self.members.fits.values())

    @property
    def parts(self) -> Mapping[str, Fit]:
        parts = {f"Level 1: {name}": fit for name, fit in self.members.fits.items()}
        parts |= {f"Level 2: {name}": SecondLevel(self, k) for k, name in enumerate(self.upper.learners)}
        return parts | {
            FROM_FIRST: FromForecasts(self.target, self.first, self._from_first),
            FROM_SECOND: FromForecasts(self.target, self.second, self.upper.third),
        }

    def _from_first(self, first: np.ndarray) -> np.ndarray:
        return self.upper.third(self.upper.second(first))

    def _both_levels(self, inputs: Inputs) -> np.ndarray:
        """(learners of levels 1 and 2, origins, leads)"""
        first = self.members.forecasts(inputs)
        return np.moveaxis(np.concatenate([first, self.upper.second(first)], axis=-1), -1, 0)

    def complete(self, inputs: Inputs) -> Inputs:
        inputs = super().complete(inputs)
        forecasts = map(by_lead, self._both_levels(inputs))
        return inputs.plus(dict(zip(self.first + self.second, forecasts, strict=True)))

    def predict(self, inputs: Inputs) -> np.ndarray:
        return self._from_first(self.members.forecasts(inputs))

    def unfold(self, inputs: Inputs) -> dict[str, np.ndarray]:
        below = self._both_levels(inputs)
        own = self.upper.third(np.moveaxis(below[len(self.first) :], 0, -1))
        found = dict(zip(self.parts, [*below, own, own], strict=True))
        for name, fit in self.members.fits.items():
            found |= {f"Level 1: {name} / {path}": x for path, x in fit._unfold_parts(inputs).items()}
        return {"": own} | found

    def tables(self) -> Tables:
        first, second, upper = list(self.members.fits), list(self.upper.learners), self.upper
        levels = {
            "Level": [1] * len(first) + [2] * len(second) + [3],
            "Learner": [*first, *second, "Bagged constrained least squares"],
            "MAE": upper.errors,
        }
        weights = {"Member": [f"Level 2: {name}" for name in second], "Weight": upper.weights.weights}
        bags = pd.DataFrame(upper.bags[:, :-1], columns=second)
        return self.shown | {
            "Stack levels": pd.DataFrame(levels),
            "Latest weights": pd.DataFrame(weights),
            BOOTSTRAP: bags.assign(**{INTERCEPT: upper.unit * upper.bags[:, -1]}),
        }
