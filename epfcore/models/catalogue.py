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
            "ridge", "lightgbm", "interval-mlp", "nimble-mlp", combiner="cautious", correction="near-zero"),
    _recipe("recommended", "lightgbm", "LightGBM", "Boosted trees on prices, drivers and calendar. Fast."),
    _recipe("recommended", "lear", "LEAR", "The field's linear yardstick: a lasso for each interval."),
    _recipe("recommended", "naive", "Naive", "Repeats a known price. A useful model must beat it."),

    _recipe("papers", "slgsef", "SLGSEF",
            "Splits the price into trend and variation, and forecasts each with LightGBM and a GRU.",
            *_SLGSEF, cleaning="lof", decomposition="stl", combiner="inverse-error"),
    _recipe("papers", "fc-ssa-lstm-ec", "FC-SSA-LSTM-EC",
            "LSTMs on supply and demand features and SSA patterns, corrected by the errors of similar days.",
            "fc-lstm", decomposition="ssa", correction="similar-days"),
    _recipe("papers", "bilstm-gru", "BiLSTM-GRU", "Reads the last 24 prices both ways, then with a GRU."),
    _recipe("papers", "wt-tdlstm", "WT-TDLSTM",
            "Denoises three windows of past prices, fuses them in a tensor, and reads that with an LSTM.",
            "tdlstm", decomposition="wavelet-denoising"),
    _recipe("papers", "stl-stack", "STL stack",
            "Splits the price into trend, cycles and remainder, and stacks fifteen learners on the last.",
            decomposition="mstl-long", correction="remainder"),

    _recipe("baselines", "arima", "ARIMA", "The classic statistical model of a series, of order (5,1,1)."),
    _recipe("baselines", "ridge", "Ridge regression", "Linear in the last days' price and driver curves."),
    _recipe("baselines", "lasso", "Lasso", "A linear model that keeps only the inputs that help."),
    _recipe("baselines", "xgboost", "XGBoost", "Boosted trees on prices, drivers and calendar."),
    _recipe("baselines", "random-forest", "Random forest", "The mean of many trees, each grown on a sample."),
    _recipe("baselines", "svr", "SVR", "Support vector regression: follows past intervals that look alike."),
    _recipe("baselines", "gru", "GRU", "A recurrent network on the last 10 prices, or 7 days."),
    _recipe("baselines", "gru-24", "GRU on 24 steps", "The GRU with as much history as BiLSTM-GRU has."),
    _recipe("baselines", "lstm", "LSTM", "A recurrent network with a long memory, on past prices."),
    _recipe("baselines", "lstm-dense", "LSTM with a dense head", "An LSTM on 12 prices, and a layer more."),
    _recipe("baselines", "bilstm", "BiLSTM", "An LSTM that reads past prices forwards and backwards."),
    _recipe("baselines", "rnn", "RNN", "The plainest recurrent network, on the last 12 prices."),
    _recipe("baselines", "cnn", "CNN", "A network that looks for short patterns in past prices."),
    _recipe("baselines", "bp", "Back-propagation network", "One hidden layer on past prices."),
    _recipe("baselines", "lstm-12", "LSTM on 12 steps", "The LSTM with as much history as WT-TDLSTM has."),
    _recipe("baselines", "cnn-12", "CNN on 12 steps", "The CNN with as much history as WT-TDLSTM has."),
    _recipe("baselines", "bp-12", "Back-propagation on 12 steps", "One hidden layer on the last 12 prices."),
    _recipe("baselines", "gru-bilstm", "GRU-BiLSTM", "BiLSTM-GRU with its two layers swapped."),
    _recipe("baselines", "cnn-lstm", "CNN-LSTM", "Short patterns in past prices, read by an LSTM."),
    _recipe("baselines", "cnn-bilstm", "CNN-BiLSTM", "Short patterns in past prices, read by a BiLSTM."),
    _recipe("baselines", "cnn-gru", "CNN-GRU", "Short patterns in past prices, read by a GRU."),
    _recipe("baselines", "wt-bilstm-gru", "Wavelet BiLSTM-GRU", "BiLSTM-GRU fed with six wavelet bands.",
            "bilstm-gru", decomposition="dwt-inputs"),
    _recipe("baselines", "ft-bilstm-gru", "Fourier BiLSTM-GRU", "BiLSTM-GRU fed with three Fourier bands.",
            "bilstm-gru", decomposition="fourier-inputs"),
    _recipe("baselines", "fc-lstm", "FC-LSTM", "FC-SSA-LSTM-EC without its decomposition and correction."),
    _recipe("baselines", "fc-ssa-lstm", "FC-SSA-LSTM", "FC-SSA-LSTM-EC without its correction.",
            "fc-lstm", decomposition="ssa"),
    _recipe("baselines", "lightgbm-gru", "LightGBM + GRU", "SLGSEF without its decomposition.",
            *_SLGSEF, cleaning="lof", combiner="inverse-error"),
    _recipe("baselines", "stl-lightgbm", "STL-LightGBM", "SLGSEF with LightGBM alone.",
            "lightgbm-screened", cleaning="lof", decomposition="stl"),
    _recipe("baselines", "stl-gru", "STL-GRU", "SLGSEF with the GRU alone.",
            "gru", cleaning="lof", decomposition="stl"),
    _recipe("baselines", "automl", "AutoML", "The STL stack with an automatic search in the stack's place.",
            decomposition="mstl-long", correction="remainder"),
    _recipe("baselines", "statistical-pool", "Statistical pool",
            "The consensus of ARIMA, Holt-Winters and their like. It reads past prices only."),
]
# fmt: on

CATALOGUE = {recipe.name: recipe for recipe in _RECIPES}

PAPERS = {
    "slgsef": (
        "lightgbm-gru",
        "stl-lightgbm",
        "stl-gru",
        "lightgbm",
        "gru",
        "xgboost",
        "svr",
        "random-forest",
        "lstm",
    ),
    "fc-ssa-lstm-ec": ("fc-ssa-lstm", "fc-lstm", "lstm", "bp", "svr"),
    "bilstm-gru": (
        "wt-bilstm-gru",
        "ft-bilstm-gru",
        "arima",
        "lasso",
        "xgboost",
        "random-forest",
        "svr",
        "cnn",
        "lstm",
        "bilstm",
        "gru-24",
        "gru-bilstm",
        "cnn-lstm",
        "cnn-bilstm",
        "cnn-gru",
    ),
    "wt-tdlstm": ("bp-12", "cnn-12", "rnn", "lstm-12", "lstm-dense"),
    "stl-stack": ("automl", "statistical-pool"),
}
"""Each paper's model, and the baselines that the paper sets against it."""


def find(name: str) -> Recipe:
    if name not in CATALOGUE:
        hint = "".join(f" Did you mean '{match}'?" for match in get_close_matches(name, CATALOGUE, 1))
        raise SpotlensError(f"There is no model '{name}'.{hint} `spotlens models` lists them all.")
    return CATALOGUE[name]
