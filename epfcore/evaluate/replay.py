"""Going back to the fit that made a forecast."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from epfcore.checks.limits import Limit, Limits
from epfcore.errors import SpotlensError
from epfcore.evaluate.rolling import Fits, inputs_of, roll
from epfcore.features.inputs import Inputs
from epfcore.market import Market, Timeline
from epfcore.models.base import Fit, Tables
from epfcore.models.explainable import Explainable
from epfcore.models.flatten import Evidence, explainable
from epfcore.progress import Progress, silent

_OVERALL_ROWS = 4000
_BACKGROUND_ROWS = 1500
_TYPICAL_DAYS = 42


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
        index = line.times.get_indexer([stamp, stamp if origin is None else self.market.locate(origin)])
        place, start = line.place[index]
        if index.min() >= 0 and start >= line.next_origin and not self.fits.plan.as_published:
            self.reach_next(silent)
        rows = self.fits.forecast_rows
        origins = self.fits.origins[rows]
        shown = (origins >= self.fits.schedule.test) & (origins <= start) & (place < origins + line.width)
        shown &= (origins <= place) & (origin is None or origins == start)
        if index.min() < 0 or not shown.any():
            plan = self.fits.plan
            raise SpotlensError(
                f"{self.fits.name} made no forecast for {stamp:%Y-%m-%d %H:%M}. "
                f"Choose the start of an interval from {plan.test_from} to {plan.test_to}."
            )
        return int(rows[shown][-1])

    def of_day(self, time: pd.Timestamp | str, origin: pd.Timestamp | str | None = None) -> Replay:
        """The replay in which the forecast of `time` from `origin`, or else the latest, is day-ahead."""
        from epfcore.evaluate.later_replay import LaterDay

        line, stamp = self.line, self.market.locate(time)
        index = line.times.get_indexer([stamp, stamp if origin is None else self.market.locate(origin)])
        place, start = line.place[index]
        start = min(start, line.next_origin) if origin is None else start
        day = int(place - start) // line.width + 1
        if index.min() < 0 or not 1 < day <= line.horizon.days:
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
        row, lead, index = line.intervals(fits.origins[rows])
        if most is not None:
            priced = np.flatnonzero(self.market.price.reindex(line.times[index]).notna())
            chosen = np.sort(rng.choice(priced, min(most, len(priced)), replace=False))
            chosen = chosen[np.argsort(index[chosen], kind="stable")]
            row, lead, index = row[chosen], lead[chosen], index[chosen]
        actual = {name: values[rows[row], lead] for name, values in fits.targets.items()}
        actual[fit.target] = self.market.price.reindex(line.times[index]).to_numpy()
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
            line.times[index],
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
        evidence = self._evidence(self.fits.tested, self.fits.schedule.test, _OVERALL_ROWS)
        return explainable(self.fits.name, self.market.unit, evidence)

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
        _, lead, index = line.intervals(origins)
        return pd.Series(forecast[0, lead], index=line.times[index], name="forecast")

    def details(self, time: pd.Timestamp | str) -> Tables:
        """What the model has to show about one forecast, such as its similar days."""
        row = self._row(time)
        assert self.fits.inputs is not None
        whole = self.fits.fit_at(int(self.fits.origins[row]))
        inputs: Inputs = whole.complete(self.fits.inputs.origins(np.array([row])))
        return {title: table for fit in whole.walk().values() for title, table in fit.details(inputs).items()}

    def reach_next(self, progress: Progress, anew: bool = False) -> None:
        """Roll the fits on to the origin after the last price, unless they are there already."""
        line, schedule = self.line, self.fits.schedule
        if anew or self.fits.origins[-1] != line.next_origin:
            # After a long pause, only the stretch that calibrates the intervals is forecast.
            skip_to = line.next_origin - 2 * (schedule.test - schedule.first)
            self.fits = roll(self.fits, line, line.next_origin, progress, skip_to)
