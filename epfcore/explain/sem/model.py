"""The structural equation model of Cu et al. (2025): past prices and drivers as factors of the price."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.explain.memory import remembered
from epfcore.explain.sem.fit import SemFit, fit_sem
from epfcore.explain.sem.syntax import identifiers, parse, write
from epfcore.explain.shapley.summaries import linear_weights
from epfcore.features.inputs import Input
from epfcore.models.explainable import Explainable

LAGGED, DRIVERS, OTHER = FACTORS = ("Lagged", "Drivers", "Other")
OUTCOME = "Outcome"
FEWEST_ROWS, MOST_DRIVERS = 9, 6
_TOGETHER = 0.3
"""The least correlation among drivers that one factor may stand for."""


@dataclass(frozen=True, eq=False)
class Variables:
    data: pd.DataFrame
    """A column for `OUTCOME` and each of `inputs`."""
    inputs: dict[str, Input]
    """The inputs that vary, under the words that stand for them in a model."""


@remembered
def variables(model: Explainable, /) -> Variables:
    """Each number is capped at its 1st and 99th percentile, or a few spikes would decide every path."""
    outcomes = model.outcomes.ravel()
    known = np.isfinite(outcomes)
    if known.sum() < FEWEST_ROWS:
        raise SpotlensError(
            f"A path model needs {FEWEST_ROWS} forecasts with outcomes. Test a longer period."
        )
    words = identifiers((item.name for item in model.inputs), (*FACTORS, OUTCOME))
    data = model.table(model.rows)[known].rename(columns=words)
    data[OUTCOME] = outcomes[known]
    low, high = np.quantile(data, [0.01, 0.99], axis=0)
    data[:] = np.where(high > low, np.clip(data.to_numpy(), low, high), data)
    varies = data.std() > 1e-6 * data.abs().max()
    inputs = {words[item.name]: item for item in model.inputs if varies[words[item.name]]}
    return Variables(data[[*inputs, OUTCOME]], inputs)


def _distinct(found: Variables, words: list[str], most: int) -> list[str]:
    """The first of `words`, but none that merely repeats the others."""
    links = found.data[words].corr().fillna(0)
    chosen: list[str] = []
    for word in words:
        if len(chosen) < most and np.linalg.eigvalsh(links.loc[[word, *chosen], [word, *chosen]])[0] > 0.02:
            chosen.append(word)
    return chosen


def _drivers(found: Variables, lags: list[str]) -> list[str]:
    """One input of each driver, ranked by its effect beside the others: alone, wind hides behind load."""
    plainest: dict[str, str] = {}
    for word, item in found.inputs.items():
        if item.kind == "driver" and (item.name == item.group or item.group not in plainest):
            plainest[item.group] = word
    words = list(plainest.values())
    weights = linear_weights(found.data[words + lags], found.data[OUTCOME].to_numpy())[: len(words)]
    return _distinct(found, [words[n] for n in np.argsort(-weights, kind="stable")], MOST_DRIVERS)


def _groupings(found: Variables) -> Iterator[dict[str, list[str]]]:
    """Ways to form factors, the paper's first. Drivers that do not move together get a factor each.

    Past prices are thinned before any driver is dropped.
    """
    past = [word for word, item in found.inputs.items() if item.lagged and item.kind == "price"]
    past = [word for word in past if found.inputs[word].measure == "level"] or past
    closeness = found.data[past].corrwith(found.data[OUTCOME]).abs().fillna(0)
    lags = _distinct(found, sorted(past, key=lambda word: -closeness[word]), 4)
    drivers = _drivers(found, lags)
    titles = {word: f"{found.inputs[word].group} factor" for word in drivers}
    names = identifiers(titles.values(), found.inputs)
    apart = {names[titles[word]]: [word] for word in drivers} if len(drivers) > 1 else {DRIVERS: drivers}
    links = found.data[drivers].corr().abs().to_numpy()
    if len(drivers) < 2 or links.min() >= _TOGETHER:
        yield {LAGGED: lags, DRIVERS: drivers}
    yield {LAGGED: lags[:3]} | apart
    yield {LAGGED: lags[:1]} | apart
    yield {LAGGED: lags[:1], DRIVERS: drivers[:1]}


def left_out(model: Explainable, fit: SemFit) -> list[str]:
    """The model's drivers that have no place in a fit."""
    named = {
        *fit.links["source"],
        *fit.links["target"],
        *(w for words in fit.factors.values() for w in words),
    }
    kept = {item.group for word, item in variables(model).inputs.items() if word in named}
    return list(dict.fromkeys(i.group for i in model.inputs if i.kind == "driver" and i.group not in kept))


@remembered
def fit_model(model: Explainable, text: str, /) -> SemFit:
    """The fit of a model in the language of `sem_syntax`, on this model's `variables`."""
    data = variables(model).data
    if data[OUTCOME].nunique() < 2:
        raise SpotlensError(
            "The outcome never varies in this period, so it has no paths. Test another period."
        )
    return fit_sem(data, parse(text, list(data)))


@remembered
def default_factors(model: Explainable, /) -> dict[str, list[str]]:
    """The first grouping that has a proper fit, or else the simplest."""
    for factors in _groupings(variables(model)):
        try:
            if not fit_model(model, write(factors, OUTCOME)).improper:
                break
        except SpotlensError:
            continue
    return factors


def lagged_share_by_sem(model: Explainable, fit: SemFit) -> float | None:
    """Of the sizes of the paths into the outcome, the share from past prices; None without such paths."""
    inputs = variables(model).inputs
    paths = fit.links[(fit.links["kind"] == "path") & (fit.links["target"] == OUTCOME)]
    sizes = paths["coefficient"].abs().to_numpy()
    lagged = [
        np.mean([word in inputs and inputs[word].lagged for word in fit.factors.get(source, [source])])
        for source in paths["source"]
    ]
    return float(sizes @ lagged / sizes.sum()) if sizes.sum() else None


def lagged_share_by_shapley(model: Explainable, importance: pd.Series) -> float:
    """Past prices' share of the inputs' `importance`. The calendar is left out, as it is from the factors."""
    lagged = sum(importance[item.name] for item in model.inputs if item.lagged and item.kind != "calendar")
    total = sum(importance[item.name] for item in model.inputs if item.kind != "calendar")
    return float(lagged / total) if total else 0.0
