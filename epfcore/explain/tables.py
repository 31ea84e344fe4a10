"""Explanations as the tables that the command prints and the Python interface returns."""

from __future__ import annotations

import logging
from typing import Literal

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.replay import Replay
from epfcore.explain.by_driver import Against, ByDriver, by_driver
from epfcore.explain.by_driver.cast import driver_groups, missing_shares
from epfcore.explain.effects import partial_dependence
from epfcore.explain.reasons import over, reasons
from epfcore.explain.shapley.values import explain_forecast, largest_first, row_at
from epfcore.features.inputs import CALENDAR
from epfcore.progress import Progress, silent

By = Literal["input", "driver"]
_log = logging.getLogger("epfcore")


def _by_input(replay: Replay, time: pd.Timestamp, origin: str | None, progress: Progress) -> pd.DataFrame:
    found = explain_forecast(replay.at(time, origin), time, progress=progress)
    rows = [("base", found.base), *found.contributions.items()]
    return pd.DataFrame(rows, columns=["input", "contribution"])


def _shown(model: ByDriver, readings: pd.Series) -> dict[str, float | str]:
    """Numbers, or a category's name. The calendar is left blank, since the time asked for says it."""
    return {
        item.name: item.levels[int(readings[item.name])] if item.levels else readings[item.name]
        for item in model.inputs
        if item.name != CALENDAR
    }


def _warn_of_gaps(replay: Replay, model: ByDriver) -> None:
    for name, share in missing_shares(replay.market, model.times).items():
        if any(item.name == name for item in model.inputs):
            _log.warning(f"{name} has no values for {share:.0%} of these forecasts; earlier ones stand in.")


def explanation_table(
    replay: Replay,
    time: pd.Timestamp,
    origin: str | None = None,
    by: By | None = None,
    against: Against | None = None,
    mean: bool = False,
    zone: str = "",
    progress: Progress = silent,
) -> pd.DataFrame:
    """`base` first, and contributions that add up to the forecast or, with `mean`, to its horizon's mean."""
    if by not in (None, "input", "driver"):
        raise SpotlensError(f"A forecast cannot be explained by '{by}'. Choose driver or input.")
    if by == "input" and (against or mean or zone):
        raise SpotlensError("Only an explanation by driver has a reference, a mean or zones. Ask by driver.")
    if (replay := replay.of_day(time, origin)).caveat:
        _log.warning(replay.caveat)
    if by != "driver" and not (against or mean or zone):
        return _by_input(replay, time, origin, progress)
    model = by_driver(replay, "", replay.origin_of(time, origin), opened=zone)
    found = reasons(model, against or "yesterday", progress=progress)
    chosen = slice(None) if mean else [row_at(model, time)]
    effects, start = largest_first(found.effects.iloc[chosen].mean()), found.start.iloc[chosen].mean()
    values, references = (
        _shown(model, over(table.iloc[chosen], model)) for table in (found.readings, found.references)
    )
    rows = [
        (name, size, values.get(name, np.nan), references.get(name, np.nan)) for name, size in effects.items()
    ]
    _warn_of_gaps(replay, model)
    return pd.DataFrame(
        [("base", start, start, np.nan), *rows], columns=["input", "contribution", "value", "reference"]
    )


def effect_table(replay: Replay, driver: str, progress: Progress = silent) -> pd.DataFrame:
    """The mean forecast at each value of a driver, which is named by its column or its label."""
    market, groups = replay.market, driver_groups(replay.market)
    driver = market.driver(driver)
    wanted = market.label(driver).casefold()
    name = next(
        (name for name, columns in groups.items() if driver in columns or name.casefold() == wanted), None
    )
    if name is None:
        choice = f"Choose from: {', '.join(market.drivers[:40])}." if groups else "The data has none."
        raise SpotlensError(f"There is no driver '{driver}'. {choice}")
    progress(0, f"Varying {name}")
    model = by_driver(replay, opened=market.zone_of.get(groups[name][0], ""))
    if name not in (names := [item.name for item in model.inputs]):
        read = [item.name for item in model.inputs if item.kind == "driver"]
        remedy = (
            f"Choose from: {', '.join(read)}." if read else "It reads no driver: choose a model that does."
        )
        raise SpotlensError(f"{model.name} does not read {name}, so that has no effect on it. {remedy}")
    item, curve = model.inputs[names.index(name)], partial_dependence(model, names.index(name))["mean"]
    _warn_of_gaps(replay, model)
    values = [item.levels[round(value)] for value in curve.index] if item.levels else curve.index
    return pd.DataFrame({"value": values, "forecast": curve.to_numpy()})
