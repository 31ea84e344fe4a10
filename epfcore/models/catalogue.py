"""Every model on offer."""

from __future__ import annotations

from difflib import get_close_matches
from typing import Any

from epfcore.errors import SpotlensError
from epfcore.models.recipe import Recipe


def _recipe(group: Any, name: str, title: str, summary: str, *learners: str, **parts: Any) -> Recipe:
    return Recipe(name=name, title=title, summary=summary, group=group, learners=learners or (name,), **parts)


_SLGSEF = ("lightgbm-screened", "gru")

# fmt: off
_RECIPES = [
    _recipe("recommended", "auto", "Auto",
            "Our most accurate model: regression, trees and networks, weighted by their recent errors.",
            "ridge", "lightgbm", "curve-mlp", "interval-mlp", combiner="cautious"),
    _recipe("recommended", "lightgbm", "LightGBM", "Boosted trees on prices, drivers and calendar. Fast."),
    _recipe("recommended", "lear", "LEAR", "The field's linear yardstick: a lasso for each interval."),
    _recipe("recommended", "naive", "Naive", "Repeats a known price. A useful model must beat it."),

    _recipe("papers", "slgsef", "SLGSEF",
            "Splits the price into trend and variation, and forecasts each with LightGBM and a GRU.",
            *_SLGSEF, cleaning="lof", decomposition="stl", combiner="inverse-error"),

    _recipe("baselines", "ridge", "Ridge regression", "Linear in the last days' price and driver curves."),
    _recipe("baselines", "gru", "GRU", "A recurrent network on the last 10 prices, or days."),
    _recipe("baselines", "lightgbm-gru", "LightGBM + GRU", "SLGSEF without its decomposition.",
            *_SLGSEF, cleaning="lof", combiner="inverse-error"),
    _recipe("baselines", "stl-lightgbm", "STL-LightGBM", "SLGSEF with LightGBM alone.",
            "lightgbm-screened", cleaning="lof", decomposition="stl"),
    _recipe("baselines", "stl-gru", "STL-GRU", "SLGSEF with the GRU alone.",
            "gru", cleaning="lof", decomposition="stl"),
]
# fmt: on

CATALOGUE = {recipe.name: recipe for recipe in _RECIPES}

PAPERS = {
    "slgsef": ("lightgbm-gru", "stl-lightgbm", "stl-gru", "lightgbm", "gru"),
}
"""Each paper's model, and the baselines that the paper sets against it."""


def find(name: str) -> Recipe:
    if name not in CATALOGUE:
        hint = "".join(f" Did you mean '{match}'?" for match in get_close_matches(name, CATALOGUE, 1))
        raise SpotlensError(f"There is no model '{name}'.{hint} `spotlens models` lists them all.")
    return CATALOGUE[name]
