"""LEAR's lassos as a plain scikit-learn loop: the fast ones' check, and the yardstick for their speed."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from sklearn.linear_model import Lasso, lars_path


def plain_lassos(x: np.ndarray, y: np.ndarray, **solver: Any) -> tuple[np.ndarray, np.ndarray]:
    centred = x - x.mean(axis=0)
    norms = np.linalg.norm(centred, axis=0)
    unit, fits = centred / np.where(norms > 0, norms, 1), []
    for target in y.T:
        with warnings.catch_warnings(action="ignore"):
            penalties, _, path = lars_path(
                unit, target - target.mean(), Gram="auto", method="lasso", max_iter=2500
            )
            squares = (((target - target.mean())[:, None] - unit @ path) ** 2).sum(axis=0)
            best = np.argmin(squares / target.var() + 2 * (np.abs(path) > 1e-12).sum(axis=0))
            fits.append(Lasso(penalties[best], **{"max_iter": 2500} | solver).fit(x, target))
    return np.stack([fit.coef_ for fit in fits], axis=1), np.array([fit.intercept_ for fit in fits])
