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


def _network(title: str, *layers: tuple[str, int], **options: Any) -> Part:
    passes = sum({"bilstm": 2, "cnn": 0.3}.get(kind, 1) for kind, _ in layers)
    cost = (4 + 6 * passes, 0.5 + 6 * passes)
    return Part(title, "learners.sequence:SequenceNetwork", {"layers": layers} | options, cost)


_GRU, _LSTM, _BILSTM, _CNN = ("gru", 50), ("lstm", 50), ("bilstm", 50), ("cnn", 64)
_THESIS: dict[str, Any] = {"dropout": 0.2, "head": 25, "optimizer": "Nadam"}

CLEANINGS = {
    "lof": Part("Local outlier factor", "cleaned:without_outliers", cost=(1, 0)),
}
"""(source, setup) -> Source"""

DECOMPOSITIONS = {
    "stl": Part("STL: trend and variation", "decompositions:stl", cost=(1, 0), pieces=2),
    "mstl": Part("Multi-seasonal STL", "decompositions:mstl", cost=(2, 1), pieces=4),
    "ssa": Part("SSA: main and finer patterns", "decompositions:ssa", cost=(1, 0), pieces=2),
    "dwt": Part("Wavelet transform (Haar, level 5)", "decompositions:dwt", cost=(1, 0), pieces=3),
    "modwt": Part("MODWT", "decompositions:modwt", cost=(1, 0), pieces=3),
    "fourier": Part("Fourier bands", "decompositions:fourier", cost=(1, 0), pieces=3),
    "ceemdan": Part("CEEMDAN", "decompositions:ceemdan", cost=(6, 3), pieces=3),
    "vmd": Part("VMD", "decompositions:vmd", cost=(2, 2), pieces=3),
    "wavelet-denoising": Part("Wavelet denoising", "denoising:Denoising", cost=(0.5, 0)),
    "mstl-long": Part("Multi-seasonal STL, long window", "stack.pieces:long_mstl", cost=(6, 1), pieces=6),
    "dwt-inputs": Part("Wavelet bands, as inputs only", "decompositions:dwt_inputs", cost=(1, 0)),
    "fourier-inputs": Part("Fourier bands, as inputs only", "decompositions:fourier_inputs", cost=(1, 0)),
}
"""(source, setup) -> Decomposition"""

LEARNERS = {
    "naive": Part("Naive", "learners.naive:Naive", cost=(0.5, 0)),
    "start": Part("Usual pattern of recent cycles", "learners.start:StartAlone", cost=(0.5, 0)),
    "ridge": Part("Ridge regression", "learners.ridge:Ridge", cost=(1, 3)),
    "lear": Part("LEAR", "learners.lear:Lear", cost=(5, 35)),
    "lightgbm": Part("LightGBM", "learners.boosting:LightGbm", cost=(3, 10)),
    "lightgbm-screened": Part(
        "LightGBM, screened", "learners.boosting:LightGbm", {"screened": True}, (3, 10)
    ),
    "curve-mlp": Part("Whole-day networks", "learners.mlp:CurveMlp", cost=(10, 10)),
    "interval-mlp": Part("Networks", "learners.mlp:IntervalMlp", cost=(3, 7)),
    "nimble-mlp": Part("Quick-adapting networks", "learners.mlp:NimbleMlp", cost=(2, 5)),
    "xgboost": Part("XGBoost", "learners.classic:XgBoost", cost=(3, 20)),
    "random-forest": Part("Random forest", "learners.classic:RandomForest", cost=(3, 25)),
    "svr": Part("SVR", "learners.classic:Svr", cost=(3, 6)),
    "lasso": Part("Lasso", "learners.classic:Lasso", cost=(2, 5)),
    "arima": Part("ARIMA(5,1,1)", "learners.arima:Arima", cost=(1, 2)),
    "gru": _network("GRU", _GRU, length=10),
    "gru-24": _network("GRU on 24 steps", _GRU),
    "lstm": _network("LSTM", _LSTM),
    "lstm-dense": _network("LSTM with a dense head", _LSTM, head=32, length=12),
    "bilstm": _network("BiLSTM", _BILSTM),
    "rnn": _network("RNN", ("rnn", 50), length=12),
    "cnn": _network("CNN", _CNN),
    "bp": _network("Back-propagation network", head=64),
    "lstm-12": _network("LSTM on 12 steps", _LSTM, length=12),
    "cnn-12": _network("CNN on 12 steps", _CNN, length=12),
    "bp-12": _network("Back-propagation network on 12 steps", head=64, length=12),
    "bilstm-gru": _network("BiLSTM-GRU", _BILSTM, _GRU, **_THESIS),
    "gru-bilstm": _network("GRU-BiLSTM", _GRU, _BILSTM, **_THESIS),
    "cnn-lstm": _network("CNN-LSTM", _CNN, _LSTM),
    "cnn-bilstm": _network("CNN-BiLSTM", _CNN, _BILSTM),
    "cnn-gru": _network("CNN-GRU", _CNN, _GRU),
    "fc-lstm": Part("Recursive LSTM on fundamentals", "learners.recursive:RecursiveLstm", cost=(45, 10)),
    "tdlstm": Part("LSTM on a fused tensor", "learners.tensor_lstm:TensorLstm", cost=(8, 3)),
    "stl-stack": Part("Statistical pool and stack", "stack.models:by_component", cost=(5, 6.5)),
    "automl": Part("Statistical pool and AutoML", "stack.models:by_component", {"automl": True}, (4, 2)),
    "statistical-pool": Part("Statistical pool", "stack.models:Statistical", cost=(4, 0.5)),
}
"""(source, setup) -> Model"""

COMBINERS = {
    "mean": Part("Plain mean", "combiners:Blend"),
    "inverse-error": Part("Weighted by inverse error", "combiners:Blend", {"rule": "inverse-error"}),
    "least-squares": Part("Constrained least squares", "combiners:Blend", {"rule": "least-squares"}),
    "cautious": Part("Best past weights, held near even", "combiners:Blend", {"rule": "cautious"}),
    "stack": Part("Stacked in three levels", "stack.combiner:Stacking", cost=(8, 4)),
}
"""(members by title, setup) -> Model"""

CORRECTIONS = {
    "similar-days": Part("Median error of similar days", "correction:SimilarDayCorrection", cost=(1, 5)),
    "near-zero": Part("Pull towards zero, where day-ahead prices stick", "near_zero:near_zero"),
    "remainder": Part("Last component takes up the others' errors", "stack.closing:closing"),
}
"""(model, setup) -> Model"""
