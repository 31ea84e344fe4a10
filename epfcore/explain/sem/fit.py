"""Fitting a structural equation model. Nothing else imports semopy."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.explain.sem.syntax import COVARIES, DEPENDS, MEASURES, Term, factors_of, names_of

_SIMPLER = "Take out a link, or regroup the inputs so that those of a factor move together."


@dataclass(frozen=True, eq=False)
class SemFit:
    links: pd.DataFrame
    """source, target, kind ("path", "loading" or "covariance"), standardised coefficient, and p."""
    indices: dict[str, float]
    """chi2, dof, p, CFI, TLI, GFI, RMSEA and SRMR. A saturated model has only dof."""
    factors: dict[str, list[str]]
    rows: int
    improper: bool
    """Whether a variance ended at zero or a coefficient beyond one, signs of inputs that overlap."""


def _not_from_semopy(record: logging.LogRecord) -> bool:
    """It logs each failed fit on the root logger; the user is told by a refusal instead."""
    return "semopy" not in record.pathname


def _standardised(data: pd.DataFrame) -> pd.DataFrame:
    if len(data) < 3 * data.shape[1]:
        raise SpotlensError(
            f"{len(data)} rows are too few for {data.shape[1]} variables. Use fewer, or test longer."
        )
    if flat := [name for name in data if data[name].nunique() < 2]:
        raise SpotlensError(f"{flat[0]} never varies in this period, so it can have no path. Take it out.")
    sizes, directions = np.linalg.eigh(data.corr())
    if sizes[0] < 1e-6:
        tied = ", ".join(data.columns[np.abs(directions[:, 0]) > 0.05])
        raise SpotlensError(f"One of these follows exactly from the others: {tied}. Take one out.")
    return (data - data.mean()) / data.std()


def _description(terms: Sequence[Term], alias: dict[str, str]) -> str:
    """Made only of names and numbers of our own making."""
    # A factor with one indicator is that indicator: nothing else could tell its error.
    varied = {term.left for term in terms if term.operator == COVARIES and term.left == term.right}
    alone = [only[0] for only in factors_of(terms).values() if len(only) == 1 and only[0] not in varied]
    return "\n".join(
        f"{alias[t.left]} {t.operator} {'' if t.fixed is None else f'{t.fixed:f}*'}{alias[t.right]}"
        for t in (*terms, *(Term(name, COVARIES, name, 0.0) for name in alone))
    )


def _given(model: Any) -> np.ndarray:
    """Which observed variables nothing explains. Their covariances are taken from the data, not fitted."""
    return np.isin(model.vars["observed"], list(model.vars["exogenous"]))


def _dof(model: Any) -> int:
    observed, given = len(model.vars["observed"]), int(_given(model).sum())
    return (observed * (observed + 1) - given * (given + 1)) // 2 - len(model.param_vals)


def _solved(description: str, data: pd.DataFrame) -> Any:
    import semopy

    logging.getLogger().addFilter(_not_from_semopy)
    model = semopy.Model(description)
    model.load(data)
    if _dof(model) < 0:
        raise SpotlensError(f"The model has more unknowns than the data can settle. {_SIMPLER}")
    if not model.fit().success:
        raise SpotlensError(f"The fit did not converge. {_SIMPLER}")
    if np.linalg.cond(model.calc_fim()) > 1e11:
        raise SpotlensError(f"The fit failed: the data cannot tell some coefficients apart. {_SIMPLER}")
    return model


def _indices(model: Any) -> dict[str, float]:
    """The baseline is in closed form: semopy's keeps a fixed variance of zero, and is then infinite."""
    from scipy.stats import chi2 as distribution

    dof, rows, sample = _dof(model), model.n_samples, model.mx_cov
    if dof == 0:
        return {"dof": 0}
    fitted, given = model.calc_sigma()[0], _given(model)
    chi2 = max(rows * model.last_result.fun, 0.0)
    apart = np.linalg.slogdet(sample[np.ix_(given, given)])[1] + np.log(sample.diagonal()[~given]).sum()
    base = rows * (apart - np.linalg.slogdet(sample)[1])
    base_dof = (len(sample) * (len(sample) - 1) - given.sum() * (given.sum() - 1)) / 2
    excess, ratio = max(chi2 - dof, 0.0), np.linalg.solve(fitted, sample)
    misses = ratio - np.eye(len(sample))
    return {
        "chi2": chi2,
        "dof": dof,
        "p": distribution.sf(chi2, dof),
        "CFI": 1 - excess / max(base - base_dof, excess, 1e-9),
        "TLI": np.clip(1 - excess / dof / max(base / base_dof - 1, 1e-9), 0, 1),
        "GFI": 1 - np.trace(misses @ misses) / np.trace(ratio @ ratio),
        "RMSEA": np.sqrt(excess / dof / (rows - 1)),
        "SRMR": np.sqrt(np.mean((sample - fitted)[np.triu_indices(len(sample))] ** 2)),
    }


def _links(estimates: pd.DataFrame, factors: dict[str, list[str]]) -> pd.DataFrame:
    between = estimates[estimates["lval"] != estimates["rval"]]
    kinds = [
        "covariance"
        if operator not in (DEPENDS, MEASURES)
        else "loading"
        if a in factors.get(b, ())
        else "path"
        for a, operator, b in between[["lval", "op", "rval"]].to_numpy()
    ]
    numbers = between[["Est. Std", "p-value"]].apply(pd.to_numeric, errors="coerce")
    columns = {"source": between["rval"], "target": between["lval"], "kind": kinds}
    return pd.DataFrame(columns | {"coefficient": numbers["Est. Std"], "p": numbers["p-value"]})


def fit_sem(data: pd.DataFrame, terms: Sequence[Term]) -> SemFit:
    """A maximum-likelihood fit on standardised variables. One that fails is refused, with the reason."""
    factors, alias = factors_of(terms), {name: f"v{n}" for n, name in enumerate(names_of(terms))}
    data = _standardised(data[[name for name in alias if name not in factors]].dropna())
    try:
        with warnings.catch_warnings(action="ignore"):
            model = _solved(_description(terms, alias), data.rename(columns=alias))
            estimates, indices = model.inspect(std_est=True), _indices(model)
    except (ArithmeticError, LookupError, ValueError) as error:
        raise SpotlensError(f"The fit failed: this model has no solution on this data. {_SIMPLER}") from error
    names = {short: name for name, short in alias.items()}
    estimates = estimates.assign(lval=estimates["lval"].map(names), rval=estimates["rval"].map(names))
    links = _links(estimates, factors)
    if not np.isfinite(links["coefficient"]).all():
        raise SpotlensError(f"The fit failed: a factor was left with no variance. {_SIMPLER}")
    free = estimates[(estimates["lval"] == estimates["rval"]) & (estimates["p-value"] != "-")]
    improper = (free["Estimate"] < 1e-6).any() or (links["coefficient"].abs() > 1.001).any()
    return SemFit(links.reset_index(drop=True), indices, factors, len(data), bool(improper))
