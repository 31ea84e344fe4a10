"""Three methods' views of what matters, side by side."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from epfcore.explain.morris import morris
from epfcore.explain.permutation import permutation
from epfcore.explain.sampling import Convergence
from epfcore.explain.shapley.summaries import importance
from epfcore.explain.shapley.values import explain_overall
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent, within


@dataclass(frozen=True, eq=False)
class Rankings:
    """A column for each method, holding shares of its total. Rows are ordered by their mean share."""

    by_input: pd.DataFrame
    by_group: pd.DataFrame
    convergence: dict[str, Convergence | None]


def shares(scores: pd.Series) -> pd.Series:
    """Each score's share of the total; one below zero counts as none."""
    scores = scores.clip(lower=0)
    return scores / (scores.sum() or 1.0)


def _table(shapley: pd.Series, moved: pd.Series, shuffled: pd.Series) -> pd.DataFrame:
    table = pd.DataFrame({"SHAP": shapley, "Morris": moved, "Permutation": shuffled}).apply(shares)
    return table.loc[table.mean(axis=1).sort_values(ascending=False, kind="stable").index]


def rankings(model: Explainable, progress: Progress = silent) -> Rankings:
    shapley = explain_overall(model, progress=within(progress, 0, 0.5))
    moved = morris(model, progress=within(progress, 0.5, 0.62))
    shuffled = permutation(model, progress=within(progress, 0.62, 1))
    mu_star = moved.table["mu_star"]
    moved_groups = mu_star.groupby({item.name: item.group for item in model.inputs}).sum()
    return Rankings(
        _table(importance(shapley.by_input), mu_star, shuffled.by_input["rise"]),
        _table(importance(shapley.by_group), moved_groups, shuffled.by_group["rise"]),
        {"SHAP": shapley.convergence, "Morris": moved.convergence, "Permutation": shuffled.convergence},
    )


def agreement(table: pd.DataFrame) -> pd.Series:
    """Spearman's correlation for each pair of methods that tell some inputs apart."""
    matrix, methods = table.corr(method="spearman"), list(table)
    pairs = {f"{a} and {b}": matrix.loc[a, b] for n, a in enumerate(methods) for b in methods[n + 1 :]}
    return pd.Series(pairs).dropna()
