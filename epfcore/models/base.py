"""What every model is: a maker of inputs, and of fits that turn those inputs into prices."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.reduction import region_of
from epfcore.features.region import Region
from epfcore.features.sources import Driver, Source
from epfcore.market import History

Effort = Literal["quick", "full"]
Tables = dict[str, pd.DataFrame]
BASIS = "(basis of the ranges)"
"""Where `Fit.unfold` may put the forecast as it stood before a correction that the ranges learn for
themselves. Read from the corrected one, they would make that correction twice."""


@dataclass(frozen=True, eq=False)
class Setup:
    """What a model is built from. Whatever it learns here stays fixed. It must not keep this object."""

    now: History
    """The view from the first origin forecast."""
    past: History
    """The origins that the first fit trains on; their outcomes may be read."""
    drivers: tuple[Driver, ...]
    seed: int = 0
    effort: Effort = "quick"
    refit_days: int | None = None
    fundamentals: Mapping[str, str] = field(default_factory=dict)
    pulse: Callable[[str], None] = lambda doing: None

    @property
    def known(self) -> int:
        """Steps of history before the first forecast."""
        return len(self.now.series())

    @cached_property
    def region(self) -> Region | None:
        """The neighbours and the drivers beyond the leading ones, summed up."""
        return region_of(self.now, self.drivers)

    @property
    def yearly(self) -> bool:
        return self.known * self.now.step.days >= 365

    def every(self, days: float) -> int:
        """Steps between refits for a learner that would like one every so many days.

        A short history soon goes stale, so refits then come sooner. The user's own schedule overrides all.
        """
        step = self.now.step
        if self.refit_days:
            return step.steps_in(self.refit_days)
        if not step.intraday:
            return max(step.steps_in(days), min(12, round(days / 7)))
        return step.steps_in(max(1, min(days, int(self.known * step.days / 6))))


@dataclass(frozen=True, eq=False)
class Sample:
    """Training data: origins, oldest first, whose horizons had all ended by `now`."""

    inputs: Inputs
    targets: Mapping[str, np.ndarray]
    """For each source's name, (origins, leads)."""
    origins: np.ndarray
    now: int
    pulse: Callable[[str], None] = lambda doing: None
    """Call it often in long work: it shows what is going on, and raises when the user cancels."""

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, rows: slice | np.ndarray) -> Sample:
        targets = {name: values[rows] for name, values in self.targets.items()}
        return replace(self, inputs=self.inputs.origins(rows), targets=targets, origins=self.origins[rows])

    @property
    def width(self) -> int:
        return self.inputs.lead.shape[1]

    def before(self, origin: int) -> Sample:
        """The sample as it stood at an earlier origin."""
        count = np.searchsorted(self.origins, origin - self.width, side="right")
        return replace(self[:count], now=origin)

    def after(self, origin: int) -> Sample:
        return self[np.searchsorted(self.origins, origin, side="right") :]


class Fit(ABC):
    """A trained model. It never changes, since the explanation of a past forecast needs it as it was."""

    target: str
    """The name of the source that it forecasts."""
    uses: tuple[Input, ...]
    made_at: int = 0
    """The origin at which it was trained; `Model.update` sets it."""

    @abstractmethod
    def predict(self, inputs: Inputs) -> np.ndarray:
        """Prices as (origins, leads), from the inputs in `uses` and `inputs.lead` alone."""

    @property
    def parts(self) -> Mapping[str, Fit]:
        """Its components, members or stack levels."""
        return {}

    @property
    def cost(self) -> float:
        """Rough microseconds to predict a row, by which explainers size their samples."""
        return sum(part.cost for part in self.parts.values()) or 15.0

    def complete(self, inputs: Inputs) -> Inputs:
        """Add the inputs that depend on this fit, such as a correction from its own past errors."""
        for part in self.parts.values():
            inputs = part.complete(inputs)
        return inputs

    def unfold(self, inputs: Inputs) -> dict[str, np.ndarray]:
        """Its forecast under "", and that of every part under its path."""
        return {"": self.predict(inputs)} | self._unfold_parts(inputs)

    def _unfold_parts(self, inputs: Inputs) -> dict[str, np.ndarray]:
        return {
            join_path(name, path): values
            for name, part in self.parts.items()
            for path, values in part.unfold(inputs).items()
        }

    def walk(self) -> dict[str, Fit]:
        """Itself under "", and every part under its path."""
        below = {
            join_path(n, path): fit for n, part in self.parts.items() for path, fit in part.walk().items()
        }
        return {"": self} | below

    def tables(self) -> Tables:
        """What it learnt that is worth showing, apart from its parts."""
        return {}

    def details(self, inputs: Inputs) -> Tables:
        """What is worth showing about the forecast of the one origin in `inputs`, apart from its parts."""
        return {}

    def as_trees(self) -> tuple[Any, tuple[Input, ...], float, Input] | None:
        """(estimator, its inputs, scale, anchor) if it is exactly anchor + scale x trees on raw inputs."""
        return None


class Model(ABC):
    """A way to forecast one source."""

    source: Source
    every: int
    """Steps between refits."""

    @abstractmethod
    def inputs(self, history: History) -> Blocks:
        """The inputs of each origin. Inputs of the same name must hold the same values in every model."""

    def targets(self, history: History) -> dict[str, np.ndarray]:
        return {self.source.name: self.source.target(history)}

    @abstractmethod
    def fit(self, sample: Sample, previous: Any) -> Fit:
        """Train, perhaps starting from this model's `previous` fit, which must be left as it is."""

    def update(self, sample: Sample, previous: Fit | None) -> Fit:
        """A new fit if one is due, else the previous one."""
        if previous is not None and sample.now - previous.made_at < self.every:
            return previous
        return self.refit(sample, previous)

    def refit(self, sample: Sample, previous: Fit | None) -> Fit:
        fit = self.fit(sample, previous)
        fit.made_at = sample.now
        return fit


def join_path(outer: str, inner: str) -> str:
    return f"{outer} / {inner}" if outer and inner else outer or inner
