"""The tables of docs/stl-stack.md: Spain in 2017, on data from 2016 as in the paper.

python -m benchmarks.stack [TABLE...]
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.common import table
from benchmarks.results import SEEDS, Row, mae, results, with_spread
from benchmarks.studies import Study, spain
from epfcore.charts.prose import p_text
from epfcore.evaluate.scores.significance import diebold_mariano
from epfcore.market import Market
from epfcore.models.catalogue import find


def _spain() -> Market:
    return spain("2016-01-01")


def _drivers_of_the_day_before() -> Market:
    return replace(_spain(), known_ahead=())


_STUDY = Study("stl-stack", _spain, "day-ahead", "2017-01-01", "2017-12-31", "2017-12-01")
_STACK, _AUTOML, _NAIVE = "`stl-stack`", "`automl`", "`naive`"
_DAY_BEFORE, _PLAIN = f"{_STACK}, drivers of the day before (one seed)", f"{_STACK}, undecomposed"
_RUNS = {
    _STACK: (_STUDY, find("stl-stack")),
    _DAY_BEFORE: (replace(_STUDY, market=_drivers_of_the_day_before), find("stl-stack")),
    _PLAIN: (_STUDY, find("stl-stack").without_decomposition()),
    _AUTOML: (_STUDY, find("automl")),
    "`statistical-pool`": (_STUDY, find("statistical-pool")),
    _NAIVE: (_STUDY, find("naive")),
}
_REPORTED = {_STACK: "1.859", _AUTOML: "1.886 (H2O), 1.912 (TPOT), on the remainder"}
_REPORTED_PARTS = {
    "Trend": "Small",
    "Cycle of 12 hours": "Mostly under 0.2",
    "Daily cycle": "Mostly under 0.2",
    "Cycle of 84 hours": "Mostly under 0.2",
    "Weekly cycle": "Mostly under 0.5",
    "Remainder": "1.867",
}
_MODES = {"As published": True, "Live": False}


@cache
def _seeds(name: str, published: bool = False) -> list[pd.DataFrame]:
    return results(*_RUNS[name], published, seeds=1 if name == _DAY_BEFORE else SEEDS)


def _over_seeds(score: Callable[[pd.DataFrame], float], name: str, published: bool = False) -> str:
    return with_spread([score(rows) for rows in _seeds(name, published)])


def scores() -> Iterator[Row]:
    for name in _RUNS:
        yield {
            "Model": name,
            "The paper": _REPORTED.get(name, ""),
            "As published": _over_seeds(mae, name, True) if name in _REPORTED else "",
            "Live": _over_seeds(mae, name),
        }


def _daily(seeds: list[pd.DataFrame]) -> np.ndarray:
    """The MAE of each day, averaged over seeds."""
    rows = pd.concat(seeds)
    return (rows["forecast"] - rows["actual"]).abs().groupby(rows["origin"]).mean().to_numpy()


def gaps() -> Iterator[Row]:
    pairs = {
        "The stack over AutoML, as published": (_seeds(_STACK, True), _seeds(_AUTOML, True)),
        "The stack over AutoML, live": (_seeds(_STACK), _seeds(_AUTOML)),
        "The decomposition, live": (_seeds(_STACK), _seeds(_PLAIN)),
    }
    for title, (ours, theirs) in pairs.items():
        gain = _daily(theirs) - _daily(ours)
        yield {
            "Gain of": title,
            "MAE saved": with_spread([mae(b) - mae(a) for a, b in zip(ours, theirs, strict=True)]),
            "p": p_text(min(1.0, 2 * diebold_mariano(np.sign(gain.mean()) * gain))),
        }


def components() -> Iterator[Row]:
    for part, reported in _REPORTED_PARTS.items():

        def error(rows: pd.DataFrame, part: str = part) -> float:
            return float((rows[part] - rows[f"{part} (actual)"]).abs().mean())

        found = {mode: _over_seeds(error, _STACK, published) for mode, published in _MODES.items()}
        yield {"Component": part, "The paper": reported} | found


def _in_the_stacks_place(rows: pd.DataFrame, level: int) -> list[float]:
    """The price's MAE with each of a level's learners forecasting the remainder."""
    rest = rows["forecast"] - rows["Remainder"] - rows["actual"]
    learners = [n for n in rows if n.startswith(f"Remainder / Level {level}: ") and "(actual)" not in n]
    return [float((rest + rows[name]).abs().mean()) for name in learners]


def levels() -> Iterator[Row]:
    lines: dict[str, Callable[[pd.DataFrame], float]] = {
        "Level 1, average learner": lambda rows: float(np.mean(_in_the_stacks_place(rows, 1))),
        "Level 1, best in hindsight": lambda rows: min(_in_the_stacks_place(rows, 1)),
        "Level 2, average learner": lambda rows: float(np.mean(_in_the_stacks_place(rows, 2))),
        "Level 3": mae,
    }
    for title, score in lines.items():
        found = {mode: _over_seeds(score, _STACK, published) for mode, published in _MODES.items()}
        yield {"The remainder forecast by": title} | found


TABLES: dict[str, Callable[[], Iterable[Row]]] = {
    "stl-stack": scores,
    "stl-stack-gaps": gaps,
    "stl-stack-components": components,
    "stl-stack-levels": levels,
}


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(TABLES):
        sys.exit(f"There is no table '{min(unknown)}'. Choose from: {', '.join(TABLES)}.")
    for name in sys.argv[1:] or TABLES:
        table(TABLES[name]())


if __name__ == "__main__":
    main()
