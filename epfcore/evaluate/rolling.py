"""Rolling a model through time. Backtests and the next forecast both come from here.

`begin` builds the model, and `roll` takes it from origin to origin. Every array has a *row* for each origin,
oldest first: the earliest rows only train, the next calibrate the intervals, and the rest are the test.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil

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
from epfcore.models.base import BASIS, Fit, Model, Sample, Setup
from epfcore.models.build import build
from epfcore.models.recipe import Recipe
from epfcore.progress import Progress, within

_CHUNK_VALUES = 2_000_000
_MOST_MISSING = 0.25
"""A horizon that lacks more of its prices is not trained on, since it would teach the model the fill."""
_INPUTS_SHARE, _FIRST_DAY_SHARE = 0.15, 0.7
"""How the progress bar is divided."""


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
    """For each source's name, (origins, leads). NaN for an origin whose horizon has not ended."""
    forecasts: Mapping[str, np.ndarray] = field(default_factory=dict)
    """(origins, leads): the model's under "", before `limits`, and each part's under its path.

    NaN if an origin only trains.
    """
    fits: tuple[tuple[int, Fit], ...] = ()
    """Each fit, after the first origin that it served."""
    later: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Like `forecasts`, for the days after the first: (origins, days, leads)."""

    def days(self, path: str = "") -> np.ndarray:
        """`forecasts` and `later` together, as (origins, days, leads)."""
        first = self.forecasts[path][:, None]
        return np.hstack([first, self.later[path]]) if self.later else first

    def target_days(self, name: str) -> np.ndarray:
        """The `targets` that go with `days`."""
        count, values = self.days().shape[1], self.targets[name]
        return np.stack([_lengthened(values[day:], len(values)) for day in range(count)], axis=1)

    def fit_at(self, origin: int) -> Fit:
        """The fit that was in force at `origin`."""
        return self.fits[bisect_right(self.fits, origin, key=lambda entry: entry[0]) - 1][1]

    @property
    def forecast_rows(self) -> np.ndarray:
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
        """The ranges and risks of some of the `forecast_rows`, on one `day` ahead.

        Each day ahead has ranges from its own errors, so all earlier forecasts go into the record.
        """
        recorded = self.forecast_rows[self.forecast_rows <= rows.max()]
        origins, stride = self.origins[recorded], self.schedule.stride
        steps_skipped = (day - 1) * line.width
        limits = self.limits(line, origins)
        forecasts = limits.clip(self.days()[recorded, day - 1])  # (origins, leads)
        actual = line.actual(origins + steps_skipped)  # (origins, leads)

        rows_until_known = ceil((steps_skipped + line.width) / stride)
        steps_a_day = line.market.step.per_day
        origins_a_day = max(1, steps_a_day // stride)
        time_of_day = line.clock[origins] % steps_a_day
        record = Record(
            forecasts,
            actual,
            delay=rows_until_known,
            per_day=origins_a_day,
            slot=time_of_day * origins_a_day // steps_a_day,
            limits=limits,
            basis=limits.clip(self.days(BASIS)[recorded, day - 1]) if BASIS in self.forecasts else None,
        )
        return assess(line, origins, steps_skipped, record, np.searchsorted(recorded, rows), wanted, issued)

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
    regional = setup.region.drivers if setup.region else ()
    columns = tuple(dict.fromkeys(driver.column for driver in (*drivers, *regional)))
    return Fits(recipe.name, plan, schedule, model, line.times[0], columns, tuple(notes))


def roll(fits: Fits, line: Timeline, last: int, progress: Progress, skip_to: int = 0) -> Fits:
    """Carry on to the origin `last`, refitting on schedule. Origins before `skip_to` only train.

    Origins whose horizon had not ended are done again, since their drivers may have come in since.
    """
    from epfcore.evaluate.later import later_forecasts

    origins = fits.schedule.origins(last)
    kept = _settled_rows(fits, origins)
    several_days = line.horizon.days > 1
    first_day = within(progress, 0, _FIRST_DAY_SHARE) if several_days else progress

    fits = _with_inputs(fits, line, origins, kept, within(first_day, 0, _INPUTS_SHARE))
    first_wanted = int(np.searchsorted(origins, max(fits.schedule.first, skip_to)))
    fits = _with_forecasts(fits, line, max(kept, first_wanted), within(first_day, _INPUTS_SHARE, 1))
    if several_days:
        fits = replace(fits, later=later_forecasts(fits, line, kept, within(progress, _FIRST_DAY_SHARE, 1)))
    return fits


def _settled_rows(fits: Fits, origins: np.ndarray) -> int:
    """How many of `origins` an earlier roll has finished with, their horizons having ended."""
    settled = fits.origins
    if fits.targets:
        prices = fits.targets[fits.model.source.name]
        settled = settled[~np.isnan(prices[:, 0])]
    return int(np.isin(settled, origins).sum())


def _with_inputs(fits: Fits, line: Timeline, origins: np.ndarray, kept: int, progress: Progress) -> Fits:
    """With a row for each of `origins`. The first `kept` stay as they were; the rest await forecasts."""
    inputs = [fits.inputs.origins(slice(kept))] if fits.inputs is not None else []
    targets = {name: [values[:kept]] for name, values in fits.targets.items()}

    # Chunks are small enough to fit in memory, and to move the progress bar.
    most_origins = _CHUNK_VALUES // (28 * line.market.step.seasons[0])
    size = max(16, min(most_origins, ceil(len(origins) / 8)))
    for start in range(kept, len(origins), size):
        progress((start - kept) / (len(origins) - kept), "Preparing inputs")
        chunk = origins[start : start + size]
        inputs.append(inputs_of(fits.model, line.history(chunk)))
        ended = chunk[chunk + line.width <= line.next_origin]
        if len(ended):
            for name, values in fits.model.targets(line.history(ended, settled=True)).items():
                targets.setdefault(name, []).append(values)

    return replace(
        fits,
        origins=origins,
        inputs=Inputs.join(inputs),
        targets={name: _lengthened(np.concatenate(parts), len(origins)) for name, parts in targets.items()},
        forecasts={path: _lengthened(values[:kept], len(origins)) for path, values in fits.forecasts.items()},
    )


def _with_forecasts(fits: Fits, line: Timeline, first_row: int, progress: Progress) -> Fits:
    """With the steps, or the first day, forecast for the rows from `first_row` on."""
    origins, inputs, forecasts = fits.origins, fits.inputs, dict(fits.forecasts)
    assert inputs is not None
    resumed_at = origins[min(first_row, len(origins) - 1)]
    served = [(since, fit) for since, fit in fits.fits if since <= resumed_at]
    missing = np.isnan(line.actual(origins)).mean(axis=1)
    trainable = Sample(inputs, fits.targets, origins, int(origins[-1]))[missing <= _MOST_MISSING]

    row = first_row
    while row < len(origins):
        origin = int(origins[row])
        date = f"{line.wall[origin]:%d %b %Y}"
        share = (row - first_row) / (len(origins) - first_row)
        progress(share, f"Forecasting {date}")

        # Train on the horizons that had ended. A model that is not yet due hands back the same fit.
        sample = replace(trainable.before(origin), pulse=partial(_tell, progress, share, date))
        previous = served[-1][1] if served else None
        if previous is None and len(sample) < min(10, row // 2):
            raise SpotlensError("Most prices before the test period are missing. Add them, or test later.")
        fit = fits.model.update(sample, previous)
        if fit is not previous:
            served.append((origin, fit))

        # Forecast all origins up to the next refit at once.
        refit_row = int(np.searchsorted(origins, fit.made_at + fits.model.every))
        rows = slice(row, max(row + 1, refit_row))
        for path, values in fit.unfold(fit.complete(inputs.origins(rows))).items():
            if path not in forecasts:
                forecasts[path] = np.full((len(origins), line.width), np.nan)
            forecasts[path][rows] = values
        if not np.isfinite(forecasts[""][rows]).all():
            raise SpotlensError(f"{fits.name} gave no usable forecast for {date}.")
        row = rows.stop
    return replace(fits, forecasts=forecasts, fits=tuple(served))


def _tell(progress: Progress, share: float, date: str, doing: str) -> None:
    progress(share, f"Forecasting {date}: {doing}")


def _lengthened(values: np.ndarray, length: int) -> np.ndarray:
    """(origins, leads) with rows of NaN added, up to `length`."""
    return np.pad(values, ((0, length - len(values)), (0, 0)), constant_values=np.nan)
