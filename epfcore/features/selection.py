"""Choosing drivers and inputs by their correlation with the target."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from epfcore.features.sources import Driver, Price, Source
from epfcore.market import History

LEADING = 10
"""How many drivers a model reads one by one. `reduction` sums up the others."""
MOST_ZONES = 16
SIGNIFICANCE = 0.05
_ALWAYS, _SCALE_SEASONS = 3, 28


def varying_drivers(now: History) -> list[Driver]:
    """The drivers that have varied, over long enough to learn from."""
    reach, drivers = Price.of(now).reach, []
    ahead, observed = set(now.known_ahead), set(now.observed)
    for column in now.drivers:
        known = now.series(column)
        known = known[~np.isnan(known)]
        if len(known) >= min(reach, 2 * now.step.seasons[-1]) and np.ptp(known) > 0:
            label, typical = now.label(column), float(np.median(known))
            drivers.append(
                Driver(label, now.unit(column), reach, column, column in ahead, typical, column in observed)
            )
    return drivers


def own_drivers(drivers: Sequence[Driver], now: History) -> tuple[Driver, ...]:
    """Those that are no neighbour's."""
    foreign = {column for columns in now.neighbours.values() for column in columns.values()}
    return tuple(driver for driver in drivers if driver.column not in foreign)


def fuels_among(drivers: Sequence[Driver], now: History) -> tuple[Driver, ...]:
    """The observed drivers that behave like a fuel's close: above zero, with one value a day."""
    found = []
    for driver in drivers:
        if driver.observed and not driver.ahead:
            series = driver.series(now)
            if series.min() > 0 and np.count_nonzero(np.diff(series)) <= 1.1 * len(series) * now.step.days:
                found.append(driver)
    return tuple(found)


def usable_drivers(now: History) -> tuple[tuple[Driver, ...], list[str]]:
    """The leading drivers, the market's own before its neighbours', and notes on the others."""
    drivers = varying_drivers(now)
    varying = {driver.column for driver in drivers}
    idle = [now.label(column) for column in now.drivers if column not in varying]
    notes = [f"Left out, as constant or too short before the test period: {', '.join(idle)}."] if idle else []
    own = list(own_drivers(drivers, now))
    others = [driver for driver in drivers if driver.ahead and driver not in own]
    if len(own) > LEADING:
        count, own = len(own), _forward(own, now, LEADING)
        notes.append(
            f"Of {count} drivers, these say most about the price and are read one by one: "
            f"{', '.join(driver.name for driver in own)}. `auto` and the other learners on a table also read "
            "the sum of the further forecasts that move with the price."
        )
    if (zones := len(now.neighbours)) > MOST_ZONES:
        notes.append(
            f"Of {zones} neighbours, `auto` reads the {MOST_ZONES} whose prices move most like this one."
        )
    return (*own, *_forward(others, now, min(_ALWAYS, LEADING - len(own)), own)), notes


def compressed(moves: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Price moves on a scale on which calm weeks and spiky ones count alike."""
    return np.arcsinh(moves / np.maximum(usual, 1e-6))


def _moves(series: np.ndarray, season: int) -> np.ndarray:
    lag = max(1, min(season, len(series) // 3))
    return series[lag:] - series[:-lag]


def moves_of(drivers: Sequence[Driver], now: History, cycle: int = 0) -> np.ndarray:
    """Each driver's changes from one of the step's cycles to the next, as (steps, drivers)."""
    return np.stack([_moves(driver.series(now), now.step.seasons[cycle]) for driver in drivers], axis=1)


def price_moves(price: Source, now: History, cycle: int = 0) -> np.ndarray:
    """The like for a price, against the size of the moves around them."""
    moves = _moves(price.series(now), now.step.seasons[cycle])
    around = pd.Series(np.abs(moves)).rolling(_SCALE_SEASONS * now.step.seasons[0], 1, center=True)
    return compressed(moves, around.mean().to_numpy())


def _spectra(drivers: Sequence[Driver], now: History) -> tuple[np.ndarray, np.ndarray]:
    """Of the drivers' moves and the price's: from week to week, in which fuels show, if there are enough."""
    cycle = -1 if len(now.series()) >= 26 * now.step.seasons[-1] else 0
    x = np.fft.rfft(moves_of(drivers, now, cycle), axis=0)[1:]
    return x / (np.linalg.norm(x, axis=0) + 1e-12), np.fft.rfft(price_moves(Price.of(now), now, cycle))[1:]


def _evidence(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Each column's covariance with `y` over the largest that chance would give one of so many.

    Chance is a series with the same spectrum, since slow series agree by accident far more than fast ones.
    """
    chance = np.sqrt(np.abs(y) ** 2 @ np.abs(x) ** 2 / 2) + 1e-9
    return np.abs((y.conj() @ x).real) / chance / np.sqrt(2 * np.log(x.shape[1] / SIGNIFICANCE))


def related(drivers: Sequence[Driver], now: History) -> list[Driver]:
    """The drivers that move with the price by more than chance."""
    if not drivers:
        return []
    return [
        driver for driver, sure in zip(drivers, _evidence(*_spectra(drivers, now)), strict=True) if sure > 1
    ]


def _forward(
    drivers: Sequence[Driver], now: History, most: int, given: Sequence[Driver] = ()
) -> list[Driver]:
    """Drivers in turn, each adding most to those before it, for as long as that is more than chance.

    An observed one counts for less, since only its past can be used.
    """
    if not drivers or most < 1:
        return []
    everything = [*given, *drivers]
    x, y = _spectra(everything, now)
    chosen: list[int] = []
    worth = np.array([1.0 if driver.ahead else 0.25 for driver in everything])
    for turn in range(min(len(given) + most, len(everything))):
        left = np.linalg.norm(x, axis=0)
        gain = worth * np.abs((y.conj() @ x).real) / np.maximum(left, 0.1)
        gain[(_evidence(x, y) <= 1) & (turn >= _ALWAYS)] = -1
        gain[chosen] = -1
        best = turn if turn < len(given) else int(gain.argmax())
        if turn >= len(given) and gain[best] < 0:
            break
        chosen.append(best)
        direction = x[:, best] / (left[best] + 1e-12)
        x = x - np.outer(direction, (direction.conj() @ x).real)
        y = y - direction * (direction.conj() @ y).real
    return [everything[at] for at in sorted(chosen[len(given) :])]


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
