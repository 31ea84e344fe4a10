"""Going back to the fit that made a forecast, and on to the next forecast."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from epfcore.checks.limits import Limit, Limits
from epfcore.errors import SpotlensError
from epfcore.evaluate.later import Mornings
from epfcore.evaluate.rolling import Fits, inputs_of, roll
from epfcore.features.inputs import Inputs, groups_read
from epfcore.market import Horizon, Market, Timeline
from epfcore.models.base import Fit, Tables
from epfcore.models.explainable import Explainable
from epfcore.models.flatten import Evidence, explainable
from epfcore.progress import Progress, silent

_OVERALL_ROWS = 4000
_BACKGROUND_ROWS = 1500
_TYPICAL_DAYS = 42


def next_times(market: Market, horizon: Horizon) -> pd.DatetimeIndex:
    """The intervals of the horizon after the last price; of several days, those of the first."""
    line = Timeline(market, horizon)
    return line.times[line.intervals(np.array([line.next_origin]))[2]]


def missing_drivers(market: Market, horizon: Horizon) -> list[str]:
    """The known-ahead drivers that lack more of the next horizon than a short gap."""
    times = next_times(market, horizon)
    return [name for name in market.known_ahead if market.freshest(name).reindex(times).isna().mean() > 0.1]


class Replay:
    """Of several days ahead, it speaks of the first; `of_day` gives the others."""

    day, caveat = 1, ""

    def __init__(self, market: Market, fits: Fits) -> None:
        self.market, self.fits = market, fits
        self.line = self._timeline(market)
        self._known_limits: dict[tuple[Limit, Limit], Limits] = {}

    def _timeline(self, market: Market) -> Timeline:
        """The market on the track that the fits count on."""
        plan = self.fits.plan
        market = replace(market, frame=market.frame.loc[self.fits.begins :])
        return Timeline(market, plan.horizon_for(market), plan.as_published)

    def _row(self, time: pd.Timestamp | str, origin: pd.Timestamp | str | None = None) -> int:
        """The forecast that covers `time`: the one from `origin`, or else the latest."""
        line, stamp = self.line, self.market.locate(time)
        real = line.times.get_indexer([stamp, stamp if origin is None else self.market.locate(origin)])
        place, start = line.place[real]
        if real.min() >= 0 and start >= line.next_origin and not self.fits.plan.as_published:
            self.reach_next(silent)
        made = self.fits.forecast_rows
        origins = self.fits.origins[made]
        shown = (origins >= self.fits.schedule.test) & (origins <= start) & (place < origins + line.width)
        shown &= (origins <= place) & (origin is None or origins == start)
        if real.min() < 0 or not shown.any():
            plan = self.fits.plan
            raise SpotlensError(
                f"{self.fits.name} made no forecast for {stamp:%Y-%m-%d %H:%M}. "
                f"Choose the start of an interval from {plan.test_from} to {plan.test_to}."
            )
        return int(made[shown][-1])

    def of_day(self, time: pd.Timestamp | str, origin: pd.Timestamp | str | None = None) -> Replay:
        """The replay in which the forecast of `time` from `origin`, or else the latest, is day-ahead."""
        from epfcore.evaluate.later_replay import LaterDay

        line, stamp = self.line, self.market.locate(time)
        real = line.times.get_indexer([stamp, stamp if origin is None else self.market.locate(origin)])
        place, start = line.place[real]
        start = min(start, line.next_origin) if origin is None else start
        day = int(place - start) // line.width + 1
        if real.min() < 0 or not 1 < day <= line.horizon.days:
            return self
        first = line.times[np.argmax(line.place >= start)]
        return LaterDay(self, self._row(first, first), day)

    def origin_of(self, time: pd.Timestamp | str, origin: pd.Timestamp | str | None = None) -> int:
        """That forecast's origin, as a position on the track."""
        row = self._row(time, origin)  # it may add the next origin
        return int(self.fits.origins[row])

    def _evidence(self, rows: np.ndarray, origin: int, most: int | None = None) -> Evidence:
        """The intervals of `rows`, or a sample of `most`, with the fit in force at `origin` and its past."""
        fits, line, rng = self.fits, self.line, np.random.default_rng(self.fits.plan.seed)
        assert fits.inputs is not None
        fit = fits.fit_at(origin)
        row, lead, real = line.intervals(fits.origins[rows])
        if most is not None:
            priced = np.flatnonzero(self.market.price.reindex(line.times[real]).notna())
            chosen = np.sort(rng.choice(priced, min(most, len(priced)), replace=False))
            chosen = chosen[np.argsort(real[chosen], kind="stable")]
            row, lead, real = row[chosen], lead[chosen], real[chosen]
        actual = {name: values[rows[row], lead] for name, values in fits.targets.items()}
        actual[fit.target] = self.market.price.reindex(line.times[real]).to_numpy()
        # "Typical" is the end of training: the same season for one forecast, and a year for many.
        step = self.market.step
        days = _TYPICAL_DAYS if most is None and step.intraday else 365
        trained = np.flatnonzero(fits.origins + line.width <= fit.made_at)
        span = max(step.steps_in(days) // fits.schedule.stride, 36)
        count = min(len(trained), span, max(_BACKGROUND_ROWS // line.width, 32))
        past = np.sort(rng.choice(trained[-span:], count, replace=False))
        past_row, past_lead = np.divmod(np.arange(count * line.width), line.width)
        needed, row = np.unique(rows[row], return_inverse=True)
        return Evidence(
            fit,
            fit.complete(fits.inputs.origins(needed)).intervals(row, lead),
            fit.complete(fits.inputs.origins(past)).intervals(past_row, past_lead),
            line.times[real],
            actual,
            self._limits[np.array([origin])].clip,
        )

    @property
    def _limits(self) -> Limits:
        """For every position of the track."""
        if (chosen := (self.fits.plan.floor, self.fits.plan.cap)) not in self._known_limits:
            self._known_limits[chosen] = self.fits.limits(self.line, np.arange(self.line.next_origin + 1))
        return self._known_limits[chosen]

    def forecast_by(self, fit: Fit, part: str, inputs: Inputs, origins: np.ndarray) -> np.ndarray:
        """(origins, leads) by a fit, within the price's floor and cap, or by its part at a path."""
        forecast = fit.walk()[part].predict(fit.complete(inputs))
        return forecast if part else self._limits[origins].clip(forecast)

    def stored(self, origins: np.ndarray, part: str = "") -> np.ndarray:
        """The forecasts that were made from `origins`, as (origins, leads); NaN where none was."""
        rows = np.minimum(np.searchsorted(self.fits.origins, origins), len(self.fits.origins) - 1)
        found = np.where(
            (self.fits.origins[rows] == origins)[:, None], self.fits.forecasts[part][rows], np.nan
        )
        return found if part else self._limits[origins].clip(found)

    def at(self, time: pd.Timestamp | str, origin: pd.Timestamp | str | None = None) -> Explainable:
        """All intervals of the forecast that covers `time`, by the fit that made it."""
        row = self._row(time, origin)
        evidence = self._evidence(np.array([row]), int(self.fits.origins[row]))
        return explainable(self.fits.name, self.market.unit, evidence)

    def overall(self) -> Explainable:
        """The test period's first fit, on a sample of the test period, none of which it has seen."""
        origins, schedule = self.fits.origins, self.fits.schedule
        rows = np.flatnonzero((origins >= schedule.test) & (origins < schedule.end))
        return explainable(
            self.fits.name, self.market.unit, self._evidence(rows, schedule.test, _OVERALL_ROWS)
        )

    def what_if(
        self,
        time: pd.Timestamp | str,
        changed: Market,
        origin: pd.Timestamp | str | None = None,
        part: str = "",
    ) -> pd.Series:
        """The forecast that covers `time`, by the same fit, with every input rebuilt from another market."""
        row = self._row(time, origin)
        origins, line = self.fits.origins[[row]], self._timeline(changed)
        fit = self.fits.fit_at(int(origins[0]))
        forecast = self.forecast_by(fit, part, inputs_of(self.fits.model, line.history(origins)), origins)
        _, lead, real = line.intervals(origins)
        return pd.Series(forecast[0, lead], index=line.times[real], name="forecast")

    def details(self, time: pd.Timestamp | str) -> Tables:
        """What the model has to show about one forecast, such as its similar days."""
        row = self._row(time)
        assert self.fits.inputs is not None
        whole = self.fits.fit_at(int(self.fits.origins[row]))
        inputs: Inputs = whole.complete(self.fits.inputs.origins(np.array([row])))
        return {title: table for fit in whole.walk().values() for title, table in fit.details(inputs).items()}

    def reach_next(self, progress: Progress, anew: bool = False) -> None:
        line, schedule = self.line, self.fits.schedule
        if anew or self.fits.origins[-1] != line.next_origin:
            # After a long pause, only the stretch that calibrates the intervals is forecast.
            skip_to = line.next_origin - 2 * (schedule.test - schedule.first)
            self.fits = roll(self.fits, line, line.next_origin, progress, skip_to)

    def _require_live(self) -> None:
        if self.fits.plan.as_published:
            raise SpotlensError(
                "This run is as published: its models saw later prices, so they cannot forecast tomorrow. "
                "Train them live."
            )

    def lacking(self) -> list[str]:
        """The drivers that this model needs for the next horizon, and the market does not have for it."""
        used = groups_read(self.fits.fits[-1][1].uses)
        missing = missing_drivers(self.market, self.line.horizon)
        return [column for column in missing if self.market.label(column) in used]

    def next_table(self, progress: Progress = silent) -> pd.DataFrame:
        """The horizon after the last price: time, forecast and the quantiles."""
        self._require_live()
        if missing := [self.market.label(column) for column in self.lacking()]:
            first = self.market.step.format(next_times(self.market, self.line.horizon)[0])
            raise SpotlensError(
                f"The forecast from {first} needs {', '.join(missing)}, which the data lacks for that time. "
                "Add those values, or forecast without them."
            )
        self.reach_next(progress)
        table = self.fits.table(self.line, np.array([len(self.fits.origins) - 1]))
        return table.drop(columns=["origin", "actual"])

    def later_days(self) -> list[pd.DataFrame]:
        """A table like `next_table` for each further day of the horizon."""
        self.reach_next(silent)
        last, days = np.array([len(self.fits.origins) - 1]), range(2, self.line.horizon.days + 1)
        return [self.fits.table(self.line, last, day).drop(columns=["origin", "actual"]) for day in days]

    def later_notes(self) -> list[str]:
        """Which drivers do not reach those days."""
        if not self.fits.later:
            return []
        return list(Mornings.of(self.fits, self.line, np.array([self.line.next_origin])).notes())

    def extended(self, newer: Market, progress: Progress = silent) -> Replay:
        """The same model carried on through a market with newer rows."""
        self._require_live()
        lacks = [column for column in self.fits.drivers if column not in newer.drivers]
        if newer.step != self.market.step or lacks:
            change = (
                f"lacks {', '.join(lacks)}"
                if lacks
                else f"has a step of {newer.step}, not {self.market.step}"
            )
            raise SpotlensError(f"The newer data {change}. Train a new run on it.")
        replay = Replay(newer, self.fits)
        replay.reach_next(progress, anew=True)
        return replay
