"""What today's gap in the data would have cost, had it come on each of the last days."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.evaluate.replay import Replay
from epfcore.evaluate.rolling import inputs_of
from epfcore.evaluate.stand_ins import Occasions, StandIn
from epfcore.market import PRICE
from epfcore.market.imagined import Imagined

_SMOOTHED_HOURS = 5


def imagine(
    replay: Replay, origins: np.ndarray, changes: Mapping[str, np.ndarray], fitted: np.ndarray
) -> np.ndarray:
    """(origins, leads) with `changes` as in `Imagined`, each by the fit in force at its `fitted`."""
    fits = replay.fits
    inputs = inputs_of(fits.model, Imagined(replay.line, origins, 0, changes))
    in_force = np.searchsorted([origin for origin, _ in fits.fits], fitted, side="right") - 1
    found = np.empty((len(origins), replay.line.width))
    for number in np.unique(in_force):
        rows = np.flatnonzero(in_force == number)
        found[rows] = replay.forecast_by(fits.fits[number][1], "", inputs.origins(rows), origins[rows])
    return found


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """Absolute errors as (forecasts, leads), with all the data and with the gap."""

    whole: np.ndarray
    gapped: np.ndarray

    @property
    def errors(self) -> tuple[float, float]:
        return float(np.nanmean(self.whole)), float(np.nanmean(self.gapped))

    def widening(self, affected: np.ndarray, per_day: int) -> np.ndarray:
        """For each lead, how many times larger the errors were. Leads in the gap are pooled apart."""
        sums = pd.DataFrame({"whole": np.nansum(self.whole, 0), "gapped": np.nansum(self.gapped, 0)})
        window = max(1, _SMOOTHED_HOURS * per_day // 24)
        pooled = sums.groupby(affected).transform(lambda part: part.rolling(window, 1, center=True).sum())
        return (pooled["gapped"] / pooled["whole"].where(pooled["whole"] > 0)).fillna(1).clip(1).to_numpy()


def _with_gap(
    replay: Replay, origins: np.ndarray, changes: dict[str, np.ndarray], occasions: Occasions
) -> np.ndarray:
    """Days without prices are forecast in turn, and each forecast stands in for its day."""
    day, width = occasions.day, replay.line.width
    for left in range(occasions.missed, -1, -1):
        end = changes[PRICE].shape[1] - left * day
        seen = {column: values[:, :end] for column, values in changes.items()}
        forecast = imagine(replay, origins - left * day, seen, origins - occasions.missed * day)
        if left:
            changes[PRICE][:, end - width :][:, :day] = forecast[:, :day]
    return forecast


def rehearse(replay: Replay, occasions: Occasions, stand_ins: Sequence[StandIn]) -> Rehearsal | None:
    """None if the model made no forecast on those days. `replay` ends with the last real price."""
    line, lost = replay.line, occasions.missed * occasions.day
    origins = line.next_origin + lost - occasions.trials
    tried = (origins - lost >= replay.fits.fits[0][0]) & ~np.isnan(line.actual(origins)).all(axis=1)
    if not tried.any():
        return None
    origins, back = origins[tried], max([lost, *(-int(each.offsets[0]) for each in stand_ins)])
    columns = [PRICE, *(each.column for each in stand_ins)]
    changes = {column: np.full((len(origins), back + line.width), np.nan) for column in columns}
    for each in stand_ins:
        changes[each.column][:, back + each.offsets] = each.trials[tried]
    whole, actual = replay.stored(origins), line.actual(origins)
    if np.isnan(whole).any():
        whole = imagine(replay, origins, {}, origins)
    return Rehearsal(np.abs(whole - actual), np.abs(_with_gap(replay, origins, changes, occasions) - actual))
