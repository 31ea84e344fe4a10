"""Scoring chances against what happened."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.evaluate.risk.assessment import ABOVE, NEGATIVE, Assessment

_EDGES = (0.02, 0.1, 0.25, 0.5, 0.75, 0.9)


@dataclass(frozen=True, eq=False)
class Odds:
    """Chances of one kind of event, and whether each came about."""

    chances: np.ndarray
    happened: np.ndarray

    @property
    def base_rate(self) -> float:
        return float(self.happened.mean())

    @property
    def brier(self) -> float:
        return float(np.square(self.chances - self.happened).mean())

    @property
    def skill(self) -> float:
        """The share by which the Brier score beats always giving the base rate; NaN if that is 0 or 1."""
        plain = self.base_rate * (1 - self.base_rate)
        return 1 - self.brier / plain if plain else np.nan

    def reliability(self) -> pd.DataFrame:
        """For each band of chances that was given: the mean chance, how often it happened, and the cases."""
        table = pd.DataFrame({"chance": self.chances, "happened": self.happened})
        bands = table.groupby(np.searchsorted(_EDGES, self.chances))
        return bands.mean().assign(cases=bands.size())


def scored_odds(found: Assessment, above: float) -> dict[tuple[str, bool], Odds]:
    """By event, and by whether it is for any interval of a day. Only prices that are known count."""
    intervals, days = found.intervals.dropna(subset="actual"), found.days.dropna(subset="lowest")
    pairs = {
        (NEGATIVE, False): (intervals[NEGATIVE], intervals["actual"] < 0),
        (ABOVE, False): (intervals[ABOVE], intervals["actual"] > above),
        (NEGATIVE, True): (days[NEGATIVE], days["lowest"] < 0),
        (ABOVE, True): (days[ABOVE], days["highest"] > above),
    }
    return {key: Odds(a.to_numpy(float), b.to_numpy(float)) for key, (a, b) in pairs.items() if len(a)}


def usual_level(prices: pd.Series) -> float:
    """A round price that one in twenty of the last year's went above."""
    known = prices.dropna()
    level = float(known[known.index > known.index[-1] - pd.Timedelta(days=365)].quantile(0.95))
    return float(f"{level:.2g}")
