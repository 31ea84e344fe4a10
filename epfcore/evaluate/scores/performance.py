"""How well a model's components and members forecast what each aims at."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.evaluate.scores.comparison import Comparison, clock
from epfcore.evaluate.scores.metrics import ratio
from epfcore.evaluate.scores.yardstick import naive_mae
from epfcore.models.stack.fits import FROM_FIRST, FROM_SECOND

UNCORRECTED = "Before correction"
_ACTUAL, _BELOW = " (actual)", " / "
_REPEATS = (FROM_FIRST, FROM_SECOND)


def densest(values: np.ndarray, share: float = 0.95) -> tuple[float, float]:
    """The highest-density interval: the shortest that holds `share` of the values."""
    ordered = np.sort(values)
    inside = math.ceil(share * len(ordered) - 1e-9)
    first = int((ordered[inside - 1 :] - ordered[: len(ordered) - inside + 1]).argmin())
    return float(ordered[first]), float(ordered[first + inside - 1])


@dataclass(frozen=True, eq=False)
class Part:
    """A model, or a part of one, in the rows that are scored."""

    name: str
    forecast: pd.Series
    actual: pd.Series
    aim: str
    """The component that it forecasts; empty for the price."""
    naive_mae: float
    """The MAE of the naive rule for that aim; NaN where the test period is too short to apply the rule."""
    member: bool
    """It has no parts of its own."""

    @property
    def error(self) -> pd.Series:
        return (self.actual - self.forecast).dropna()

    @property
    def mae(self) -> float:
        return float(self.error.abs().mean())

    @property
    def mase(self) -> float:
        return ratio(self.mae, self.naive_mae)

    @property
    def level(self) -> str:
        """The component or stack level that it belongs to."""
        above, _, own = self.name.rpartition(_BELOW)
        return _BELOW.join(filter(None, [above, own.partition(": ")[0] * own.startswith("Level ")]))


def parts_of(comparison: Comparison, model: str, table: pd.DataFrame) -> list[Part]:
    """The model itself, then each part in `table` that has something to be scored against."""
    rows = comparison.rows
    table = table.loc[rows.index].drop(columns=UNCORRECTED + _ACTUAL, errors="ignore")
    table = table[[name for name in table if not name.removesuffix(_ACTUAL).endswith(_REPEATS)]]
    table = table.rename(columns=lambda name: name.removeprefix(UNCORRECTED + _BELOW))
    names = [name for name in table if not name.endswith(_ACTUAL)]
    aims = {"": (rows["actual"], naive_mae(comparison, "", rows["actual"]))}
    parts = [Part(model, rows[model], rows["actual"], "", aims[""][1], member=False)]
    for name in names:
        path = name.split(_BELOW)
        lineage = [_BELOW.join(path[:depth]) + _ACTUAL for depth in range(len(path), 0, -1)]
        actual = next((table[column] for column in lineage if column in table), rows["actual"])
        same = (aim for aim, (values, _) in aims.items() if np.allclose(values, actual, equal_nan=True))
        aim = next(same, name)
        if aim not in aims:
            aims[aim] = (actual, naive_mae(comparison, aim, actual))
        member = name != UNCORRECTED and not any(other.startswith(name + _BELOW) for other in names)
        parts.append(Part(name, table[name], actual, aim, aims[aim][1], member))
    return [part for part in parts if len(part.error)]


def components(parts: list[Part]) -> list[Part]:
    """The whole model, and the parts that stand for a component."""
    return [parts[0], *(part for part in parts[1:] if part.aim == part.name)]


def daily_errors(comparison: Comparison, part: Part) -> pd.Series:
    """The MAE of each day; of each step where steps are a day or more."""
    error = part.error
    return error.abs().groupby(clock(comparison.rows["time"][error.index]).normalize()).mean()


def clustered_correlation(errors: pd.DataFrame) -> pd.DataFrame:
    """Pearson correlations, ordered by complete linkage. Errors that never vary correlate with nothing."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    values = errors.corr().fillna(0).to_numpy(copy=True)
    np.fill_diagonal(values, 1)
    order = leaves_list(linkage((1 - values[np.triu_indices(len(values), 1)]).clip(0), "complete"))
    names = errors.columns[order]
    return pd.DataFrame(values[np.ix_(order, order)], names, names)
