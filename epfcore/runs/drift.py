"""Whether a refitted model repeats the forecasts that were stored and scored."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from epfcore.runs.storage.fits import dumps, load_fits, save_fits

OLD_NOTE = "This model was refitted on another machine or release"
"""How the warning began when it was kept among a model's notes, where it outlived the fit it spoke of."""
TOLERANCE = 1e-4
"""Of the forecasts' mean size: rounding stays below it."""
_unsaved: dict[tuple[Path, str], str] = {}


def _gaps(both: pd.DataFrame, column: str) -> pd.Series:
    """Infinite where only one of the two has a value."""
    stored, again = both[column], both[f"{column} again"]
    return (stored - again).abs().fillna(0).mask(stored.isna() != again.isna(), np.inf)


def compare(model: str, stored: pd.DataFrame, again: pd.DataFrame) -> str:
    """A warning that says how two tables of forecasts differ. Empty if they do not."""
    both = stored.merge(again, "left", on=["time", "origin"], suffixes=("", " again"))
    gaps, allowed = _gaps(both, "forecast"), TOLERANCE * stored["forecast"].abs().mean()
    ends = [_gaps(both, name).max() for name in stored if name.startswith("q") and name in again]
    if np.isinf(gaps).any():
        how = "it no longer forecasts the same times as the stored forecasts"
    elif gaps.max() > allowed:
        how = f"it differs from the stored forecasts by up to {gaps.max():.3g} ({gaps.mean():.3g} on average)"
    elif max(ends, default=0) > allowed:
        how = "its ranges differ from those of the stored forecasts, though the prices are the same"
    else:
        return ""
    return (
        f"{model} was refitted with other code or on another machine, and {how}. Explanations and new "
        "forecasts come from the refitted model, and the scores from the stored one. Train it again to match."
    )


def keep_verdict(folder: Path, purpose: str, warning: str) -> None:
    """Note what `compare` found of the fits made for `purpose`: in memory, if the folder is read-only."""
    _unsaved.pop((folder, purpose), None)
    if not save_fits(folder / "drift.cache", dumps(warning), f"drift of {purpose}"):
        _unsaved[folder, purpose] = warning


def verdict(folder: Path, purpose: str) -> str | None:
    """What was last noted for `purpose`, or None if no such fits have been compared."""
    if (folder, purpose) in _unsaved:
        return _unsaved[folder, purpose]
    return load_fits(folder / "drift.cache", f"drift of {purpose}")
