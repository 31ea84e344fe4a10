"""Further quantiles, odds, paths and blocks of the next forecast, and of the test's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.intervals import LEVELS, checked_levels, named_levels
from epfcore.evaluate.replay import Replay
from epfcore.evaluate.risk.assessment import ABOVE, NEGATIVE, Assessment, Wanted
from epfcore.evaluate.risk.blocks import Peak
from epfcore.evaluate.risk.odds import usual_level
from epfcore.explain.memory import remembered
from epfcore.runs.forecast.making import Forecast
from epfcore.runs.results import joined

MOST_PATHS = 10_000


@dataclass(frozen=True)
class Asked:
    """What the user wants beyond the forecast and its usual ranges. None keeps the run's own choice."""

    quantiles: tuple[float, ...] | None = None
    odds: bool = False
    above: float | None = None
    """By default, a price that one in twenty of the last year's went above."""
    paths: int = 0
    blocks: bool = False
    peak: str | None = None

    def __post_init__(self) -> None:
        checked_levels(self.quantiles or ())
        Peak.parse(self.peak or str(Peak()))
        if not 0 <= self.paths <= MOST_PATHS:
            raise SpotlensError(f"{self.paths} paths cannot be drawn. Ask for 1 to {MOST_PATHS:,}.")
        if self.above is not None and not np.isfinite(self.above):
            raise SpotlensError(f"{self.above} is not a price to be above. Give a number.")
        if self.paths and self.blocks:
            raise SpotlensError("Paths and blocks are two tables. Ask for one at a time.")

    @property
    def with_odds(self) -> bool:
        return self.odds or self.above is not None


@dataclass(frozen=True, eq=False)
class Risk:
    found: Assessment
    above: float
    peak: Peak | None


def _days(
    replay: Replay, rows: np.ndarray, wanted: Wanted, issued: pd.DataFrame | None, only: int
) -> Iterator[Assessment]:
    line = replay.line
    for day in [only - 1] if only else range(line.horizon.days):
        times = line.times[line.intervals(replay.fits.origins[rows] + day * line.width)[2]]
        own = None if issued is None else issued[issued["time"].isin(times)]
        yield replay.fits.assess(line, rows, wanted, day + 1, own)


def _risk(
    replay: Replay, rows: np.ndarray, asked: Asked, issued: pd.DataFrame | None = None, day: int = 0
) -> Risk:
    plan = replay.fits.plan
    quantiles = plan.quantiles if asked.quantiles is None else asked.quantiles
    plan = plan.model_copy(update={"quantiles": quantiles, "peak": asked.peak or plan.peak})
    above = usual_level(replay.market.price) if asked.above is None else asked.above
    wanted = replace(plan.wanted(replay.market), above=above, paths=asked.paths)
    return Risk(Assessment.join(list(_days(replay, rows, wanted, issued, day))), above, wanted.peak)


@remembered
def risk_of(made: Forecast, asked: Asked, /) -> Risk:
    """All of it agrees with the ranges in `made`, however those came about."""
    replay = made.replays.iloc[0]
    return _risk(replay, np.array([len(replay.fits.origins) - 1]), asked, made.table)


@remembered
def tested_risk(replay: Replay, asked: Asked, day: int = 0, /) -> Risk:
    """That of every forecast of the test, or of those for one `day` ahead."""
    return _risk(replay, replay.fits.tested, asked, day=day)


def _blocks(made: Forecast, asked: Asked) -> pd.DataFrame:
    if (risk := risk_of(made, asked)).peak is None:
        raise SpotlensError(
            "Blocks need forecasts of whole days. Train with a horizon of a day or more ahead."
        )
    return risk.found.blocks.drop(columns="actual")


def asked_table(usual: pd.DataFrame, forecasts: Mapping[str, Forecast], asked: Asked) -> pd.DataFrame:
    """The paths, or the blocks, or else the `usual` table with any further columns after its own."""
    if asked.blocks:
        return joined({model: _blocks(made, asked) for model, made in forecasts.items()}, with_origin=False)
    columns: dict[str, np.ndarray] = {}
    for model, made in forecasts.items():
        levels = made.replays.iloc[0].fits.plan.quantiles if asked.quantiles is None else asked.quantiles
        names = [name for name in named_levels(levels) if name not in LEVELS] + [
            NEGATIVE,
            ABOVE,
        ] * asked.with_odds
        if asked.paths:
            paths = risk_of(made, asked).found.paths
            columns |= {f"{model}_path{number}": path for number, path in enumerate(paths.T, 1)}
        elif names:
            columns |= {
                f"{model}_{name}": risk_of(made, asked).found.intervals[name].to_numpy() for name in names
            }
    return pd.concat([usual[["time"]] if asked.paths else usual, pd.DataFrame(columns, usual.index)], axis=1)
