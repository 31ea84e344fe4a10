"""Choosing drivers and inputs by their correlation with the target."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.features.sources import Driver, Price
from epfcore.market import History

MOST_DRIVERS = 10
SIGNIFICANCE = 0.05


def _strength(driver: np.ndarray, price: np.ndarray, season: int) -> float:
    """How closely the two move together from one season to the next."""
    lag = max(1, min(season, len(price) // 3))
    moves = pd.DataFrame({"driver": driver, "price": price}).diff(lag).dropna().rank()
    return float(np.nan_to_num(abs(moves.corr().iloc[0, 1])))


def usable_drivers(now: History) -> tuple[tuple[Driver, ...], list[str]]:
    """The drivers worth giving to a model, and a note on each kind that was left out."""
    price, reach = now.series(), Price.of(now).reach
    drivers, idle = [], []
    for column in now.drivers:
        known = now.series(column)
        known = known[~np.isnan(known)]
        if len(known) < min(reach, 2 * now.step.seasons[-1]) or np.ptp(known) == 0:
            idle.append(now.label(column))
            continue
        ahead, typical = column in now.known_ahead, float(np.median(known))
        label, observed = now.label(column), column in now.observed
        drivers.append(Driver(label, now.unit(column), reach, column, ahead, typical, observed))
    notes = [f"Left out, as constant or too short before the test period: {', '.join(idle)}."] if idle else []
    if len(drivers) > MOST_DRIVERS:
        drivers.sort(key=lambda d: (not d.ahead, -_strength(d.series(now), price, now.step.seasons[0])))
        weak = ", ".join(driver.name for driver in drivers[MOST_DRIVERS:])
        notes.append(f"Used the {MOST_DRIVERS} drivers that say most about the price. Left out: {weak}.")
    return tuple(drivers[:MOST_DRIVERS]), notes


def screen(candidates: pd.DataFrame, target: np.ndarray) -> pd.DataFrame:
    """Pearson's and Spearman's correlation of each column with the target; kept if either is significant."""
    from scipy import stats

    rows = []
    for name, values in candidates.items():
        varies = np.ptp(values) > 0 and np.ptp(target) > 0
        pearson = stats.pearsonr(values.astype(float), target.astype(float)) if varies else (0.0, 1.0)
        spearman = stats.spearmanr(values, target) if varies else (0.0, 1.0)
        rows.append((name, *pearson, *spearman, min(pearson[1], spearman[1]) < SIGNIFICANCE))
    return pd.DataFrame(rows, columns=["Input", "Pearson", "Pearson p", "Spearman", "Spearman p", "Kept"])
