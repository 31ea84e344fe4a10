"""Rolling a model through time. Backtests and the next forecast both come from here."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from epfcore.checks.limits import Limits, limits_at
from epfcore.errors import SpotlensError
from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.risk.assessment import Assessment, Wanted, assess
from epfcore.evaluate.risk.distribution import Record
from epfcore.evaluate.schedule import Schedule
from epfcore.features.calendar import lead_block
from epfcore.features.fundamentals import guess_roles
from epfcore.features.inputs import Inputs
from epfcore.features.selection import usable_drivers
from epfcore.market import History, Timeline
from epfcore.models.base import Fit, Model, Sample, Setup
from epfcore.models.build import build
from epfcore.models.recipe import Recipe
from epfcore.progress import Progress, within

_CHUNK_VALUES = 2_000_000


def inputs_of(model: Model, history: History) -> Inputs:
    lead, block = lead_block(history)
    return Inputs(model.inputs(history) | {lead: block}, lead)


@dataclass(frozen=True, eq=False)
class Fits:
    """A model's passage through a market: each origin's inputs, targets and forecast, and every fit."""

    name: str
    plan: Plan
    schedule: Schedule
    model: Model
    begins: pd.Timestamp
    """The first interval of the track that the positions count from."""
    drivers: tuple[str, ...]
    notes: tuple[str, ...]
    origins: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    inputs: Inputs | None = None
    targets: Mapping[str, np.ndarray] = field(default_factory=dict)
    """NaN for an origin whose horizon has not ended."""
    forecasts: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The model's under "", before `limits`, each part's under its path. NaN if an origin only trains."""
    fits: tuple[tuple[int, Fit], ...] = ()
    later: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Like `forecasts`, for the days after the first: (origins, days, intervals)."""

    def days(self, path: str = "") -> np.ndarray:
        """`forecasts` and `later` together."""
        first = self.forecasts[path][:, None]
        return np.hstack([first, self.later[path]]) if self.later else first

    def target_days(self, name: str) -> np.ndarray:
        """The `targets` that go with `days`."""
        count, values = self.days().shape[1], self.targets[name]
        return np.stack([_lengthened(values[day:], len(values)) for day in range(count)], axis=1)

    def fit_at(self, origin: int) -> Fit:
        return self.fits[bisect_right(self.fits, origin, key=lambda entry: entry[0]) - 1][1]

    @property
    def made(self) -> np.ndarray:
        """The rows that were forecast."""
        return np.flatnonzero(~np.isnan(self.forecasts[""][:, 0]))

    def limits(self, line: Timeline, origins: np.ndarray) -> Limits:
        """The floor and the cap of the forecasts from `origins`."""
        return limits_at(line.price, origins, line.market.step, self.plan.floor, self.plan.cap)

    @property
    def tested(self) -> np.ndarray:
        """The rows of the test period."""
        return np.flatnonzero((self.origins >= self.schedule.test) & (self.origins < self.schedule.end))

    def assess(
        self,
        line: Timeline,
        rows: np.ndarray,
        wanted: Wanted,
        day: int = 1,
        issued: pd.DataFrame | None = None,
    ) -> Assessment:
        """Some of the rows made, on one `day` ahead. Each day has ranges from its own errors, once known."""
        made, per_day, stride = self.made, line.market.step.per_day, self.schedule.stride
        made = made[made <= rows.max()]
        origins, skip = self.origins[made], (day - 1) * line.width
        limits, origins_a_day = self.limits(line, origins), max(1, per_day // stride)
        record = Record(
            limits.clip(self.days()[made, day - 1]),
            line.actual(origins + skip),
            delay=-(-(skip + line.width) // stride),
            per_day=origins_a_day,
            slot=(line.clock[origins] % per_day) * origins_a_day // per_day,
            limits=limits,
        )
        return assess(line, origins, skip, record, np.searchsorted(made, rows), wanted, issued)

    def table(self, line: Timeline, rows: np.ndarray, day: int = 1) -> pd.DataFrame:
        """time, origin, actual, forecast and the usual quantiles, one line for each real interval."""
        return self.assess(line, rows, Wanted(LEVELS), day).forecasts


def begin(line: Timeline, recipe: Recipe, plan: Plan, progress: Progress) -> Fits:
    """Build the model from what is known at the first origin."""
    schedule = Schedule.of(line, plan, recipe)
    now = line.history([schedule.first])
    past = now.earlier()
    past = past[np.isin(past.origins, schedule.origins(schedule.first))]
    drivers, notes = usable_drivers(now)
    if schedule.stride > line.stride:
        notes.append(
            f"To keep the backtest to size, a forecast is made every {now.step.span(schedule.stride)}."
        )
    roles = plan.fundamentals or guess_roles(line.market)
    setup = Setup(
        now, past, drivers, plan.seed, plan.effort, plan.refit_days, roles, lambda d: progress(0, d)
    )
    model = build(recipe, setup)
    read = (*drivers, *(setup.region.drivers if setup.region else ()))
    columns = tuple(dict.fromkeys(driver.column for driver in read))
    return Fits(recipe.name, plan, schedule, model, line.times[0], columns, tuple(notes))


def roll(fits: Fits, line: Timeline, last: int, progress: Progress, skip_to: int = 0) -> Fits:
    """Carry on to the origin `last`, refitting on schedule. Origins before `skip_to` only train.

    Origins whose horizon had not ended are done again, since their drivers may have come in since.
    """
    from epfcore.evaluate.later import later_forecasts

    if line.horizon.days == 1:
        return _roll_first(fits, line, last, progress, skip_to)[0]
    fits, done = _roll_first(fits, line, last, within(progress, 0, 0.7), skip_to)
    return replace(fits, later=later_forecasts(fits, line, done, within(progress, 0.7, 1)))


def _roll_first(fits: Fits, line: Timeline, last: int, progress: Progress, skip_to: int) -> tuple[Fits, int]:
    """The first day, or the steps, and how many rows were left as they were."""
    origins = fits.schedule.origins(last)
    name = fits.model.source.name
    settled = fits.origins[~np.isnan(fits.targets[name][:, 0])] if fits.targets else fits.origins
    done = int(np.isin(settled, origins).sum())
    inputs, targets = _gather(fits, line, origins, done, progress)
    forecasts = {path: _lengthened(values[:done], len(origins)) for path, values in fits.forecasts.items()}
    row = max(done, int(np.searchsorted(origins, max(fits.schedule.first, skip_to))))
    begun, history = row, [entry for entry in fits.fits if entry[0] <= origins[min(row, len(origins) - 1)]]
    everything = Sample(inputs, targets, origins, last)
    # A horizon that is mostly filled in would teach the model the fill.
    real = np.isnan(line.actual(origins)).mean(axis=1) <= 0.25
    everything = everything[real]
    while row < len(origins):
        origin, share = int(origins[row]), 0.15 + 0.85 * (row - begun) / (len(origins) - begun)
        day = f"Forecasting {line.wall[origin]:%d %b %Y}"
        progress(share, day)
        sample = replace(everything.before(origin), pulse=partial(_tell, progress, share, day))
        if not history and len(sample) < min(10, row // 2):
            raise SpotlensError("Most prices before the test period are missing. Add them, or test later.")
        fit = fits.model.update(sample, history[-1][1] if history else None)
        if not history or fit is not history[-1][1]:
            history.append((origin, fit))
        stop = max(row + 1, int(np.searchsorted(origins, fit.made_at + fits.model.every)))
        for path, values in fit.unfold(fit.complete(inputs.origins(slice(row, stop)))).items():
            if path not in forecasts:
                forecasts[path] = np.full((len(origins), line.width), np.nan)
            forecasts[path][row:stop] = values
        if not np.isfinite(forecasts[""][row:stop]).all():
            raise SpotlensError(f"{fits.name} gave no usable forecast for {line.wall[origin]:%d %b %Y}.")
        row = stop
    rolled = replace(fits, origins=origins, inputs=inputs, targets=targets, forecasts=forecasts)
    return replace(rolled, fits=tuple(history)), done


def _tell(progress: Progress, share: float, day: str, doing: str) -> None:
    progress(share, f"{day}: {doing}")


def _lengthened(values: np.ndarray, length: int) -> np.ndarray:
    return np.pad(values, ((0, length - len(values)), (0, 0)), constant_values=np.nan)


def _gather(
    fits: Fits, line: Timeline, origins: np.ndarray, done: int, progress: Progress
) -> tuple[Inputs, dict[str, np.ndarray]]:
    """Inputs and targets of all origins, the first `done` as they were."""
    pieces = [fits.inputs.origins(slice(done))] if fits.inputs is not None else []
    targets = {name: [values[:done]] for name, values in fits.targets.items()}
    season = line.market.step.seasons[0]
    size = max(16, min(_CHUNK_VALUES // (28 * season), -(-len(origins) // 8)))
    for start in range(done, len(origins), size):
        progress(0.15 * (start - done) / (len(origins) - done), "Preparing inputs")
        history = line.history(origins[start : start + size], settled=True)
        pieces.append(inputs_of(fits.model, line.history(history.origins)))
        ended = history[history.origins + line.width <= line.next_origin]
        for name, values in fits.model.targets(ended).items() if len(ended) else ():
            targets.setdefault(name, []).append(values)
    joined = {name: _lengthened(np.concatenate(parts), len(origins)) for name, parts in targets.items()}
    return Inputs.join(pieces), joined
