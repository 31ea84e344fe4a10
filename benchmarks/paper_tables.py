"""The tables of docs/papers.md."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.results import SEARCH, SEEDS, Row, mae, results, with_spread
from benchmarks.studies import STUDIES, Study
from epfcore.evaluate.scores.performance import UNCORRECTED
from epfcore.models.recipe import Recipe

_START = Recipe(name="start", learners=("start",))
_WITHOUT_CHANCE = ("naive", "start", "arima", "lasso")
_XIE_SEEDS = 5

Score = Callable[[Study, pd.DataFrame], float]


def _unit(study: Study) -> float:
    return float(np.ptp(study.market().price)) if study.unit_range else 1.0


def absolute(study: Study, rows: pd.DataFrame) -> float:
    return mae(rows) / _unit(study)


def root_squared(study: Study, rows: pd.DataFrame) -> float:
    return float(((rows["forecast"] - rows["actual"]) ** 2).mean()) ** 0.5 / _unit(study)


def calm(study: Study, rows: pd.DataFrame) -> float:
    """The MAE without the outliers, for a paper that removes them and scores what is left."""
    price = study.market().price
    usual = price.between(*price.quantile([0.01, 0.99]))
    return mae(rows[(usual & usual.shift(fill_value=True))[rows["time"]].to_numpy()])


def forecasts(study: Study, model: str, published: bool = False, effort: str = "quick") -> list[pd.DataFrame]:
    """A model's scored rows for each seed. `fc-ssa-lstm` is read from `fc-ssa-lstm-ec`, as its part."""
    if model == "fc-ssa-lstm":
        corrected = forecasts(study, "fc-ssa-lstm-ec", published, effort)
        return [rows.assign(forecast=rows[UNCORRECTED]) for rows in corrected]
    seeds = _XIE_SEEDS if study.paper == "wt-tdlstm" and model != "auto" else SEEDS
    seeds = 1 if model in _WITHOUT_CHANCE else seeds
    return results(study, _START if model == "start" else model, published, effort, seeds)


@dataclass(frozen=True)
class Column:
    study: str
    score: Score = absolute
    digits: int = 2
    published: bool = False
    only: Sequence[str] | None = None
    """The models that it is measured for, if not all."""

    def __call__(self, model: str) -> str:
        if self.only is not None and model not in self.only:
            return "–"
        study = STUDIES[self.study]
        scores = [self.score(study, rows) for rows in forecasts(study, model, self.published)]
        return with_spread(scores, self.digits)


def comparison(quoted: Mapping[str, str], columns: Mapping[str, Column]) -> Iterator[Row]:
    """A row for each model of `quoted`, which gives the paper's own MAE where there is one."""
    for model, figure in quoted.items():
        paper = {"Paper's MAE": figure or "–"} if any(quoted.values()) else {}
        yield {"Model": f"`{model}`"} | paper | {title: column(model) for title, column in columns.items()}


def sweep() -> Iterator[Row]:
    """WT-TDLSTM's search for its units and rate, as full effort runs it."""
    study = STUDIES["wt-tdlstm"]
    made = forecasts(study, "wt-tdlstm", effort="full")
    searches = [pd.DataFrame(rows.attrs[SEARCH]) for rows in made]
    for setting, trials in (("Units", slice(4)), ("Learning rate", slice(4, None))):
        errors = pd.concat(search[trials] for search in searches).groupby(setting)["Validation error"]
        for value, error in errors:
            yield {"Setting": f"{setting}: {value:g}", "Error": with_spread(error.tolist())}
    tested = with_spread([absolute(study, rows) for rows in made], 4)
    yield {"Setting": "The winners' MAE on the test", "Error": tested}


# fmt: off
_CU = {"slgsef": "7.23", "lightgbm-gru": "8.23", "stl-lightgbm": "10.75", "stl-gru": "7.60",
       "lightgbm": "15.70", "gru": "10.49", "xgboost": "11.19", "svr": "15.52", "random-forest": "11.64",
       "lstm": "12.06", "naive": "", "auto": ""}
_FC = {"fc-ssa-lstm-ec": "", "fc-ssa-lstm": "8.894", "fc-lstm": "17.679", "svr": "", "naive": "", "auto": ""}
_SARYAZDI = {"bilstm-gru": "6.602", "arima": "27.876", "lasso": "35.653", "xgboost": "35.989",
             "random-forest": "36.058", "svr": "26.535", "start": "", "naive": "", "auto": ""}
_VARIANTS = {"bilstm-gru": "6.602", "wt-bilstm-gru": "10.261", "ft-bilstm-gru": "6.702", "cnn": "8.125",
             "lstm": "7.708", "gru-24": "6.848", "start": "", "naive": ""}
_XIE = {"wt-tdlstm": "0.0350", "bp-12": "0.2813", "cnn-12": "0.0718", "rnn": "0.2391", "lstm-12": "0.2388",
        "lstm-dense": "0.2259", "start": "", "naive": "", "auto": ""}
# fmt: on
_STL, _SSA = ("slgsef", "lightgbm-gru"), ("fc-ssa-lstm-ec", "fc-ssa-lstm")
_BANDS = ("wt-bilstm-gru", "ft-bilstm-gru")

_COMPARISONS = {
    "slgsef": (
        _CU,
        {
            "MAE": Column("slgsef", digits=1),
            "Calm MAE": Column("slgsef", calm),
            "Calm MAE as published": Column("slgsef", calm, published=True, only=_STL),
            "MAE over 6 steps": Column(
                "slgsef-six-steps", digits=1, only=(*_STL, "stl-lightgbm", "stl-gru", "naive", "auto")
            ),
        },
    ),
    "fc-ssa-lstm-ec": (
        _FC,
        {
            "MAE": Column("fc-ssa-lstm-ec-one-step"),
            "MAE as published": Column("fc-ssa-lstm-ec-one-step", published=True, only=_SSA),
            "Day-ahead MAE": Column("fc-ssa-lstm-ec", only=[model for model in _FC if model != "auto"]),
        },
    ),
    "bilstm-gru": (_SARYAZDI, {"MAE": Column("bilstm-gru")}),
    "bilstm-gru-april": (
        _VARIANTS,
        {
            "MAE": Column("bilstm-gru-april"),
            "MAE as published": Column("bilstm-gru-april", published=True, only=_BANDS),
        },
    ),
    "wt-tdlstm": (
        _XIE,
        {
            "MAE": Column("wt-tdlstm", digits=4),
            "MAE as published": Column("wt-tdlstm", digits=4, published=True, only=["wt-tdlstm"]),
        },
    ),
    "wt-tdlstm-elsewhere": (
        dict.fromkeys(["wt-tdlstm", "lstm-12", "start", "naive", "auto"], ""),
        {
            "Commercial": Column("wt-tdlstm-commercial", digits=4),
            "Industrial": Column("wt-tdlstm-industrial", digits=4),
            "Residential, 2021 to 2025, cents/kWh": Column("wt-tdlstm-later", digits=3),
        },
    ),
}

TABLES: dict[str, Callable[[], Iterable[Row]]] = {
    name: partial(comparison, *parts) for name, parts in _COMPARISONS.items()
} | {"wt-tdlstm-sweep": sweep}
