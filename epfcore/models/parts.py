"""The pieces that recipes are made of. A new one is a file and a line here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Part:
    """A named piece. Its code is imported only when a model is built, so that listing parts is instant."""

    title: str
    maker: str
    """"module:name" below `epfcore.models`."""
    options: Mapping[str, Any] = field(default_factory=dict)
    cost: tuple[float, float] = (0.0, 0.0)
    """Rough seconds on two cores at quick effort: to begin, and for each year of hourly forecasts."""
    pieces: int = 1
    """For a decomposition, how many components are forecast."""

    def make(self, *arguments: Any) -> Any:
        module, name = self.maker.split(":")
        return getattr(import_module(f"epfcore.models.{module}"), name)(*arguments, **self.options)


CLEANINGS = {
    "lof": Part("Local outlier factor", "components:without_outliers", cost=(1, 0)),
}
"""(source, setup) -> Source"""

DECOMPOSITIONS = {
    "stl": Part("STL: trend and variation", "decompositions:stl", cost=(1, 0), pieces=2),
}
"""(source, setup) -> Decomposition"""

LEARNERS = {
    "naive": Part("Naive", "learners.naive:Naive", cost=(0.5, 0)),
    "ridge": Part("Ridge regression", "learners.ridge:Ridge", cost=(1, 8)),
    "lear": Part("LEAR", "learners.lear:Lear", cost=(5, 35)),
    "lightgbm": Part("LightGBM", "learners.boosting:LightGbm", cost=(3, 10)),
    "lightgbm-screened": Part(
        "LightGBM, screened", "learners.boosting:LightGbm", {"screened": True}, (3, 10)
    ),
    "curve-mlp": Part("Whole-day networks", "learners.mlp:CurveMlp", cost=(10, 10)),
    "interval-mlp": Part("Interval networks", "learners.mlp:IntervalMlp", cost=(6, 12)),
    "gru": Part("GRU", "learners.sequence:sequence_network", {"layers": (("gru", 50),)}, (10, 2)),
}
"""(source, setup) -> Model"""

COMBINERS = {
    "mean": Part("Plain mean", "combiners:Blend"),
    "inverse-error": Part("Weighted by inverse error", "combiners:Blend", {"rule": "inverse-error"}),
    "least-squares": Part("Constrained least squares", "combiners:Blend", {"rule": "least-squares"}),
    "cautious": Part("Best past weights, held near even", "combiners:Blend", {"rule": "cautious"}),
}
"""(members by title, setup) -> Model"""

CORRECTIONS: dict[str, Part] = {}
"""(model, setup) -> Model"""
