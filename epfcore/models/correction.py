"""The similar-day correction: add to a forecast the median error made on the days most like it.

Each component is corrected by its own one-step errors. Days are compared on curves of at most 24 points, and
with fewer than five earlier days there is no correction. The paper's formula for the similarity was not
available, so that of `similar_days` is our reading.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.features import lags
from epfcore.features.calendar import lead_block
from epfcore.features.constructed import as_known, drivers_of, select_features
from epfcore.features.inputs import CALENDAR, PAST_PRICES, Blocks, Input, Inputs, by_origin
from epfcore.market import PRICE, History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables
from epfcore.models.combiners import Weighted
from epfcore.models.learners.recursive import RecursiveFit
from epfcore.models.similar_days import Days

BEFORE = "Before correction"
_POOL = {"quick": 120, "full": 365}
_FEWEST = 5
_MOST_ORIGINS = 20_000
_WHEN = Input("Day and place in the cycle", CALENDAR)
_CURVES = Input("Curves that days are compared by", PAST_PRICES)


def _terms(fit: Fit) -> list[tuple[float, Fit]]:
    """A fit as a weighted sum, opened as far as it must be to reach each recursive network."""
    if isinstance(fit, Weighted) and any(isinstance(part, RecursiveFit) for part in fit.walk().values()):
        members = zip(fit.weights, fit.members.values(), strict=True)
        return [(weight * inner, term) for weight, member in members for inner, term in _terms(member)]
    return [(1.0, fit)]


def _errors(fit: Fit, sample: Sample) -> np.ndarray:
    """(origins, terms, leads). A recursion carries corrections on, so it needs only each step's own error."""
    inputs = fit.complete(sample.inputs)
    errors = [
        term.step_errors(inputs, sample.targets[term.target])
        if isinstance(term, RecursiveFit)
        else sample.targets[term.target] - term.predict(inputs)
        for _, term in _terms(fit)
    ]
    return np.stack(errors, axis=1).astype(np.float32)


@dataclass(eq=False)
class CorrectedFit(Fit):
    target: str
    uses: tuple[Input, ...]
    model: SimilarDayCorrection
    inner: Fit
    record: tuple[tuple[np.ndarray, np.ndarray, np.ndarray], ...]
    """Past origins' times, curves and errors, in pieces that successive fits share."""
    through: int

    @property
    def parts(self) -> Mapping[str, Fit]:
        return {BEFORE: self.inner}

    @property
    def cost(self) -> float:
        return 1.3 * self.inner.cost

    def _similar(self, inputs: Inputs) -> tuple[Days, np.ndarray, list[tuple[np.ndarray, np.ndarray]]]:
        when, curves, errors = (np.concatenate(pieces) for pieces in zip(*self.record, strict=True))
        past = self.model.days(when, curves)
        return past, errors, past.most_like(self.model.days(inputs[_WHEN], inputs[_CURVES]), self.model.pool)

    def complete(self, inputs: Inputs) -> Inputs:
        _, errors, found = self._similar(inputs)
        nothing = np.zeros(errors.shape[1:])
        medians = [np.median(errors[rows], axis=0) if len(rows) >= _FEWEST else nothing for rows, _ in found]
        return self.inner.complete(inputs).plus({self.model.correction: by_origin(np.array(medians))})

    def predict(self, inputs: Inputs) -> np.ndarray:
        terms, total = _terms(self.inner), np.zeros(inputs.lead.shape)
        curves = inputs[self.model.correction].reshape(len(inputs), len(terms), -1).swapaxes(0, 1)
        for (weight, term), curve in zip(terms, curves, strict=True):
            if isinstance(term, RecursiveFit):
                total += weight * np.take_along_axis(term.path(inputs, curve), inputs.lead, axis=1)
            else:
                total += weight * (term.predict(inputs) + np.take_along_axis(curve, inputs.lead, axis=1))
        return total

    def details(self, inputs: Inputs) -> Tables:
        past, _, [(rows, similarity)] = self._similar(inputs)
        dates = pd.to_datetime(past.day[rows].astype(int), unit="D").strftime(self.model.date_format)
        before, after = self.inner.predict(inputs)[0], self.predict(inputs)[0]
        curve = {"Correction": after - before, BEFORE: before, "After correction": after}
        return {
            "Similar days": pd.DataFrame({"Day": dates, "Similarity": similarity}),
            "Correction curve": pd.DataFrame({"Interval": inputs.lead_input.levels} | curve),
        }


class SimilarDayCorrection(Model):
    """Days are compared by the prices before them, and by the selected features up to their horizon's end.

    Errors are those of the forecasts as they were made; before the first of those, the training errors.
    For N steps, a "day" is an origin at the same time of day (or weekday, or month, for longer steps).
    """

    def __init__(self, model: Model, setup: Setup) -> None:
        now, self.inner, self.source = setup.now, model, model.source
        self.every, self.pool = min(model.every, now.step.per_day), _POOL[setup.effort]
        self.features = select_features(now, setup.drivers, setup.fundamentals)[0]
        self.drivers = drivers_of(self.features, setup.drivers)
        prices = now.series()
        self.spread = float(np.std(np.clip(prices, *np.quantile(prices, [0.01, 0.99])))) or 1.0
        self.correction = Input("Correction from similar days", PAST_PRICES, now.unit())
        self.lead = (lead_block(now)[0],) if now.width > 1 else ()
        self.date_format = "%B %Y" if now.step.months else "%a %d %b %Y"

    def inputs(self, history: History) -> Blocks:
        step, width = history.step, history.width
        length = max(step.seasons[0], width)
        values = {d.name: as_known(d, history, np.arange(width - length, width)) for d in self.drivers}
        curves = [
            history.recent(PRICE, length) / self.spread,
            *(feature(values) for feature in self.features),
        ]
        times = history.times()[::width]
        day = times.to_numpy().astype("datetime64[D]").astype(int)
        if step.days > 1:
            phase = times.month if step.months else times.dayofyear // step.days
        else:
            phase = times.hour * 60 + times.minute if step.intraday else times.weekday
        return self.inner.inputs(history) | {
            _WHEN: by_origin(np.column_stack([day, phase])),
            _CURVES: by_origin(np.hstack([lags.coarse(curve) for curve in curves])),
        }

    def days(self, when: np.ndarray, curves: np.ndarray) -> Days:
        return Days(when[:, 0, 0], when[:, 0, 1], curves.reshape(len(curves), 1 + len(self.features), -1))

    def targets(self, history: History) -> dict[str, np.ndarray]:
        return self.inner.targets(history)

    def fit(self, sample: Sample, previous: CorrectedFit | None) -> CorrectedFit:
        inner = self.inner.update(sample, previous.inner if previous else None)
        fresh = sample.after(previous.through) if previous else sample[-_MOST_ORIGINS:]
        record = previous.record if previous else ()
        if len(fresh):
            errors = _errors(previous.inner if previous else inner, fresh)
            record += ((fresh.inputs[_WHEN], fresh.inputs[_CURVES], errors),)
        uses = tuple(dict.fromkeys((*inner.uses, self.correction, *self.lead)))
        return CorrectedFit(inner.target, uses, self, inner, record, int(sample.origins[-1]))
