"""Combining several learners of one series by their errors on rows that they had not seen."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables

_MEMORY = 120
"""The half-life of past errors, in days; for steps over a day, in steps."""


@dataclass(frozen=True, eq=False)
class Record:
    """Members' out-of-sample errors, summed with older ones fading."""

    absolute: np.ndarray
    products: np.ndarray
    """Cross products of errors, each row divided by its size, so that spikes do not decide alone."""
    days: float
    through: int
    """The last origin counted."""

    def plus(self, errors: np.ndarray, days: float, through: int) -> Record:
        size = np.abs(errors).mean(axis=1, keepdims=True) + 1e-9
        fade = 0.5 ** (days / _MEMORY)
        absolute = fade * self.absolute + np.abs(errors).sum(axis=0)
        products = fade * self.products + (errors / size).T @ errors
        return Record(absolute, products, fade * self.days + days, through)


def inverse_error(record: Record) -> np.ndarray:
    weights = 1 / (record.absolute + 1e-9)
    return weights / weights.sum()


def simplex_weights(products: np.ndarray) -> np.ndarray:
    """Non-negative weights that sum to one and minimise w' P w, for P the cross products of errors."""
    from scipy.optimize import nnls

    count = len(products)
    scaled = products / (np.trace(products) / count or 1.0) + 1e-9 * np.eye(count)
    # The minimiser of |Rv|^2 + (sum(v) - 1)^2 over v >= 0 is the constrained one, up to its scale.
    design = np.vstack([np.linalg.cholesky(scaled).T, np.ones(count)])
    weights = nnls(design, np.append(np.zeros(count), 1.0))[0]
    return weights / weights.sum()


def least_squares(record: Record) -> np.ndarray:
    return simplex_weights(record.products)


def cautious(record: Record) -> np.ndarray:
    """Halfway between the best weights so far and inverse-error ones, which never bet on one member."""
    steady = inverse_error(record) ** 2
    trust = 0.6 * record.days / (record.days + 14)
    return trust * least_squares(record) + (1 - trust) * steady / steady.sum()


RULES: dict[str, Callable[[Record], np.ndarray]] = {
    "inverse-error": inverse_error,
    "least-squares": least_squares,
    "cautious": cautious,
}


@dataclass(eq=False)
class Weighted(Fit):
    """A weighted sum of fits."""

    target: str
    members: Mapping[str, Fit]
    weights: np.ndarray
    record: Record | None = None
    uses: tuple[Input, ...] = field(init=False)

    def __post_init__(self) -> None:
        self.uses = tuple(dict.fromkeys(item for fit in self.members.values() for item in fit.uses))

    @property
    def parts(self) -> Mapping[str, Fit]:
        return self.members

    def predict(self, inputs: Inputs) -> np.ndarray:
        return np.tensordot(self.weights, [fit.predict(inputs) for fit in self.members.values()], 1)

    def unfold(self, inputs: Inputs) -> dict[str, np.ndarray]:
        below = self._unfold_parts(inputs)
        return {"": np.tensordot(self.weights, [below[name] for name in self.members], 1)} | below

    def tables(self) -> Tables:
        if self.record is None:
            return {}
        return {"Latest weights": pd.DataFrame({"Member": list(self.members), "Weight": self.weights})}


class Group(Model):
    """A model made of others, each on its own refit schedule."""

    def __init__(self, source: Source, members: Mapping[str, Model]) -> None:
        self.source, self.members = source, dict(members)
        self.every = min(member.every for member in members.values())

    def inputs(self, history: History) -> Blocks:
        return {
            item: block for member in self.members.values() for item, block in member.inputs(history).items()
        }

    def targets(self, history: History) -> dict[str, np.ndarray]:
        found = super().targets(history)
        for member in self.members.values():
            found |= member.targets(history)
        return found

    def updated(self, sample: Sample, previous: Fit | None) -> dict[str, Fit]:
        before = previous.parts if previous else {}
        return {name: member.update(sample, before.get(name)) for name, member in self.members.items()}


class Blend(Group):
    """Learners of one series, weighted by a `rule` on their past errors; without a rule, equally."""

    def __init__(self, members: Mapping[str, Model], setup: Setup, rule: str | None = None) -> None:
        super().__init__(next(iter(members.values())).source, members)
        self.rule, self.step_days = rule, min(setup.now.step.days, 1.0)

    def fit(self, sample: Sample, previous: Weighted | None) -> Weighted:
        count, name = len(self.members), self.source.name
        if self.rule is None:
            return Weighted(name, self.updated(sample, previous), np.full(count, 1 / count))
        if previous is None or previous.record is None:
            return self._first(sample)
        record = self._score(previous.record, previous.members, sample)
        return Weighted(name, self.updated(sample, previous), RULES[self.rule](record), record)

    def _first(self, sample: Sample) -> Weighted:
        """The first weights come from a validation span: the latest seventh of the training rows."""
        held = max(1, min(len(sample) // 7, int((sample.origins > sample.now - 91 / self.step_days).sum())))
        early, count = sample.before(int(sample.origins[-held])), len(self.members)
        trial = self.updated(early, None)
        blank = Record(np.zeros(count), np.zeros((count, count)), 0.0, int(sample.origins[-held]) - 1)
        record = self._score(blank, trial, sample)
        fits = {name: member.refit(sample, trial[name]) for name, member in self.members.items()}
        return Weighted(self.source.name, fits, RULES[self.rule or ""](record), record)

    def _score(self, record: Record, fits: Mapping[str, Fit], sample: Sample) -> Record:
        fresh = sample.after(record.through)
        if not len(fresh):
            return record
        target, through = fresh.targets[self.source.name], int(fresh.origins[-1])
        errors = np.stack(
            [(fit.predict(fit.complete(fresh.inputs)) - target).ravel() for fit in fits.values()], 1
        )
        return record.plus(errors, (through - record.through) * self.step_days, through)
