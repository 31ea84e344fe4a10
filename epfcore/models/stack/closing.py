"""Making the components' errors cancel.

Live, the next horizon's prices revise the trend and every cycle, and a model of a cycle's own past cannot
foresee that. So the last component is trained on all that the others' forecasts leave of the price.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from epfcore.features.inputs import Blocks, Input, Inputs, by_lead
from epfcore.features.lags import level_and_spread
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables
from epfcore.models.combiners import Group, Weighted
from epfcore.models.components import Sum
from epfcore.models.stack.table import LEFT_LEVEL, OTHERS


def _given(inputs: Inputs, others: np.ndarray, level: Input) -> Inputs:
    return inputs.plus({OTHERS: by_lead(others), LEFT_LEVEL: inputs[level] - by_lead(others)})


@dataclass(eq=False)
class Beside(Fit):
    """A fit that may read the other components' forecast, which explanations trace back to their inputs."""

    inner: Fit
    others: Fit
    level: Input

    def __post_init__(self) -> None:
        own = [item for item in self.inner.uses if item not in (OTHERS, LEFT_LEVEL)]
        self.target, self.reads_others = self.inner.target, len(own) < len(self.inner.uses)
        self.uses = tuple(dict.fromkeys(own + ([self.level, *self.others.uses] if self.reads_others else [])))

    def _given(self, inputs: Inputs) -> Inputs:
        return _given(inputs, self.others.predict(inputs), self.level) if self.reads_others else inputs

    @property
    def parts(self) -> Mapping[str, Fit]:
        return {name: Beside(part, self.others, self.level) for name, part in self.inner.parts.items()}

    @property
    def cost(self) -> float:
        return self.inner.cost + self.reads_others * self.others.cost

    def complete(self, inputs: Inputs) -> Inputs:
        return self.inner.complete(self._given(inputs))

    def predict(self, inputs: Inputs) -> np.ndarray:
        return self.inner.predict(self._given(inputs))

    def unfold(self, inputs: Inputs) -> dict[str, np.ndarray]:
        return self.inner.unfold(self._given(inputs))

    def tables(self) -> Tables:
        return self.inner.tables()


class Closing(Group):
    def __init__(self, model: Sum, setup: Setup) -> None:
        super().__init__(model.source, model.members)
        self.level = level_and_spread(self.source, setup.now)[0]

    def inputs(self, history: History) -> Blocks:
        return super().inputs(history) | level_and_spread(self.source, history)[2]

    def fit(self, sample: Sample, previous: Weighted | None) -> Weighted:
        *names, last = self.members
        before = previous.parts if previous else {}
        fits = {name: self.members[name].update(sample, before.get(name)) for name in names}
        others = Weighted(self.source.name, fits, np.ones(len(fits)))
        earlier = before.get(last)
        inner = earlier.inner if isinstance(earlier, Beside) else None
        if inner is None or sample.now - inner.made_at >= self.members[last].every:
            forecast = others.predict(sample.inputs)
            left = {**sample.targets, last: sum(sample.targets[name] for name in self.members) - forecast}
            sample = replace(sample, inputs=_given(sample.inputs, forecast, self.level), targets=left)
            inner = self.members[last].refit(sample, inner)
        fits = fits | {last: Beside(inner, others, self.level)}
        return Weighted(self.source.name, fits, np.ones(len(fits)))


def closing(model: Model, setup: Setup) -> Model:
    """As published nothing is revised, and without components there is nothing to take up."""
    return Closing(model, setup) if isinstance(model, Sum) and not setup.now.as_published else model
