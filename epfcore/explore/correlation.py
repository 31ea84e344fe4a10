"""How closely drivers move with the price."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd

from epfcore.decompose.series import Series
from epfcore.errors import SpotlensError
from epfcore.explore.components import AS_READ, DETRENDED, components, part, without_spikes
from epfcore.market import PRICE, Market
from epfcore.progress import Progress, silent

FEWEST_PAIRS = 5
MOST_RANKED = 200_000
"""Beyond this many pairs, Spearman's coefficient comes from a random sample of them."""
COLUMNS = ["Driver", "Part", "Pearson", "Spearman"]


def pairs(x: Series, y: Series) -> pd.DataFrame:
    """The intervals at which both have a value."""
    return pd.DataFrame({"x": x.values, "y": y.values}).dropna()


def coefficients(both: pd.DataFrame) -> tuple[float, float]:
    """Pearson's and Spearman's; NaN where there are too few pairs or one side does not move."""
    if len(both) < FEWEST_PAIRS or (both.max() - both.min() <= 1e-9 * both.abs().max().clip(lower=1)).any():
        return np.nan, np.nan
    ranked = both.sample(MOST_RANKED, random_state=0) if len(both) > MOST_RANKED else both
    return both.corr().iloc[0, 1], ranked.rank().corr().iloc[0, 1]


def correlations(market: Market, by_part: bool = True, progress: Progress = silent) -> pd.DataFrame:
    """`COLUMNS`: each driver against the price as read and, `by_part`, each part against the price's own."""
    price, rows = _parts(Series.of(market, PRICE), by_part), []
    for done, driver in enumerate(market.drivers):
        progress(done / len(market.drivers), f"Comparing {market.label(driver)} with the price")
        if market.priced[driver].notna().any():
            rows += [
                (market.label(driver), name, *coefficients(pairs(series, price[name])))
                for name, series in _parts(Series.of(market, driver), by_part).items()
                if name in price
            ]
    return pd.DataFrame(rows, columns=COLUMNS).dropna()


def _parts(series: Series, by_part: bool) -> dict[str, Series]:
    if by_part:
        with suppress(SpotlensError):  # too short to decompose
            found = components(series)
            return {name: part(found, name) for name in (AS_READ, DETRENDED, *without_spikes(found).parts)}
    return {AS_READ: series}


def density_sample(both: pd.DataFrame, most: int = 3000) -> pd.DataFrame:
    """Up to about `most` pairs, the loneliest among them, with the number of all pairs that lie near each."""
    from scipy.ndimage import convolve

    low, high = both.quantile(0.005), both.quantile(0.995)
    # The grid is sized to the bulk and reaches far past it, so that spikes neither coarsen nor crowd it.
    cells = ((both - low) / (high - low).replace(0, 1) * 40 + 100).clip(0, 239).astype(int)
    flat = (cells["x"] * 240 + cells["y"]).to_numpy()
    counts = convolve(
        np.bincount(flat, minlength=240**2).reshape(240, 240), np.ones((3, 3), int), mode="constant"
    )
    near = counts.ravel()[flat]
    kept = np.arange(len(both))
    if len(both) > most:
        drawn = np.random.default_rng(0).choice(len(both), most, replace=False)
        ends = [*both.to_numpy().argmin(axis=0), *both.to_numpy().argmax(axis=0)]
        kept = np.unique([*drawn, *np.argpartition(near, most // 20)[: most // 20], *ends])
    return both.iloc[kept].assign(near=near[kept]).sort_values("near")
