"""The rolling-origin backtest of one model."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.checks.limits import limit_note
from epfcore.evaluate.later import Mornings
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.risk.assessment import Assessment
from epfcore.evaluate.rolling import Fits, begin, roll
from epfcore.market import Market, Timeline
from epfcore.models.base import Fit, Tables
from epfcore.models.parts import CLEANINGS, COMBINERS, CORRECTIONS, DECOMPOSITIONS, LEARNERS
from epfcore.models.recipe import Recipe
from epfcore.progress import Progress, silent

_FULL_EFFORT = 5
_LATER_DAY = 0.08


@dataclass(frozen=True, eq=False)
class Backtest:
    forecasts: pd.DataFrame
    """A row for each interval of each forecast: time, origin, actual, forecast and the quantiles."""
    parts: pd.DataFrame
    """The same rows: each part's forecast, and "<part> (actual)" where it aims at a component."""
    seconds: float
    notes: list[str]
    tables: Tables
    fits: Fits
    blocks: pd.DataFrame
    """day, origin, block, actual, forecast and the quantiles. Empty unless whole days are forecast."""


def backtest(market: Market, recipe: Recipe, plan: Plan, progress: Progress = silent) -> Backtest:
    started = time.perf_counter()
    plan = plan.resolved(market)
    line = Timeline(market, plan.horizon_for(market), plan.as_published)
    fits = begin(line, recipe, plan, progress)
    schedule = fits.schedule
    # A test that runs to the last price also makes the next fit, so that the next forecast is instant.
    to_the_end = schedule.end == line.next_origin and not plan.as_published
    last = schedule.end if to_the_end else range(schedule.test, schedule.end, schedule.stride)[-1]
    fits = roll(fits, line, last, progress)
    rows, wanted = fits.tested, plan.wanted(market)
    days = [fits.assess(line, rows, wanted, day + 1) for day in range(line.horizon.days)]
    forecasts, parts = _tested(fits, line, days)
    blocks = Assessment.join(days).blocks
    blocks = blocks[blocks["day"].isin(forecasts["time"].dt.tz_localize(None).dt.normalize())]
    tables = gather_tables(fits.fits[-1][1])
    bounded = limit_note(fits.limits(line, fits.origins[rows]), market.unit, plan.floor, plan.cap)
    notes = [*fits.notes, *filter(None, [bounded])]
    if fits.later:
        notes += Mornings.of(fits, line, fits.origins[rows[:: -(-len(rows) // 50)]]).notes()
    seconds = time.perf_counter() - started
    return Backtest(forecasts, parts, seconds, notes, tables, fits, blocks.reset_index(drop=True))


def _tested(fits: Fits, line: Timeline, days: list[Assessment]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The forecasts of `days` ahead that fall in the test period, and their parts, origin by origin."""
    forecasts, parts, rows = [], [], fits.tested
    for day, found in enumerate(days):
        row, lead, real = line.intervals(fits.origins[rows] + day * line.width)
        inside = (line.place[real] < fits.schedule.end) & (line.times[real] <= line.market.priced.index[-1])
        forecasts.append(found.forecasts[inside])
        parts.append(_parts(fits, rows[row][inside], day, lead[inside]))
    joined = pd.concat(forecasts, ignore_index=True).sort_values("origin", kind="stable")
    beside = pd.concat(parts, ignore_index=True).loc[joined.index]
    return joined.reset_index(drop=True), beside.reset_index(drop=True)


def _parts(fits: Fits, rows: np.ndarray, day: int, leads: np.ndarray) -> pd.DataFrame:
    columns = {}
    everything = {path: fit for _, whole in fits.fits for path, fit in whole.walk().items()}
    for path, fit in everything.items():
        if path:
            columns[path] = fits.days(path)[rows, day, leads]
            if fit.target != everything[""].target:
                columns[f"{path} (actual)"] = fits.target_days(fit.target)[rows, day, leads]
    return pd.DataFrame(columns, index=range(len(rows)))


def gather_tables(whole: Fit) -> Tables:
    """The tables of a fit and its parts; those with one title are stacked, with a column for the part."""
    found: dict[str, list[pd.DataFrame]] = {}
    for path, fit in whole.walk().items():
        for title, table in fit.tables().items():
            column = "network" if title == "Learning curves" else "Part"
            named = table.assign(**{column: path or "Whole model"})
            found.setdefault(title, []).append(named[[column, *table.columns.drop(column, errors="ignore")]])
    return {title: pd.concat(tables, ignore_index=True) for title, tables in found.items()}


def estimate_seconds(market: Market, recipe: Recipe, plan: Plan) -> float:
    """A rough guess at a backtest's time on two cores, from each part's measured cost."""
    plan, step = plan.resolved(market), market.step
    days = (pd.Timestamp(plan.test_to) - pd.Timestamp(plan.test_from)).days + 1
    years = (days + 56) / 365 if step.intraday else days / step.days / 400
    size = float(np.clip(len(market.frame) / 26_000, 0.3, 1.5))
    pieces = DECOMPOSITIONS[recipe.decomposition].pieces if recipe.decomposition else 1
    once = [
        registry[key]
        for registry, key in [
            (CLEANINGS, recipe.cleaning),
            (DECOMPOSITIONS, recipe.decomposition),
            (CORRECTIONS, recipe.correction),
        ]
        if key
    ]
    each = [LEARNERS[key] for key in recipe.learners] + [COMBINERS[recipe.combiner]]
    seconds = sum(part.cost[0] + part.cost[1] * years * size for part in once + each * pieces)
    deepens = plan.effort == "full" and (recipe.group != "recommended" or plan.horizon_for(market).day_ahead)
    seconds *= 1 + _LATER_DAY * (plan.horizon_for(market).days - 1)
    return seconds * (_FULL_EFFORT if deepens else 1)
