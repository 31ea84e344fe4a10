"""How long explanations take for `auto` on Germany 2024, whether their sizes are right, and
 Shapley values against shap's defaults.

python -m benchmarks.explanations [--out FOLDER] [--test-from DATE] [--only views|network]
"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import epfcore
from benchmarks.common import DATA, SPOTLENS, measure, table
from epfcore.charts.explain import dependence, effects, paths, sensitivity, why
from epfcore.charts.explain.difference import difference_panels
from epfcore.charts.explain.importance import importance_panels
from epfcore.charts.explain.rules import rule_panels
from epfcore.charts.explain.slopes import slope_panels
from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.what_if import what_if_panels
from epfcore.charts.panel import Panel
from epfcore.evaluate.replay import Replay
from epfcore.explain.ale import ale
from epfcore.explain.by_driver import by_driver
from epfcore.explain.by_driver.stage import ORIGIN
from epfcore.explain.effects import ice_curves, partial_dependence
from epfcore.explain.interactions import interactions
from epfcore.explain.morris import morris
from epfcore.explain.permutation import permutation
from epfcore.explain.reasons import reasons
from epfcore.explain.shapley.summaries import leading_inputs
from epfcore.explain.shapley.values import explain_forecast, explain_overall, references
from epfcore.explain.slopes import slopes
from epfcore.explain.surrogate import surrogate
from epfcore.explain.what_if import Change, changed_market
from epfcore.models.explainable import Explainable
from epfcore.runs import Run

Row = dict[str, object]
FORECASTS, CONVERGED = 5, 5000


def _other_day(subject: Subject) -> Subject:
    return replace(subject, time=subject.time - np.timedelta64(7, "D"))


def _leading(subject: Subject) -> list[int]:
    return effects.telling_inputs(subject)[:2]


def _path_model(subject: Subject) -> list[Panel]:
    panels = paths.path_panels(subject, paths.default_text(subject.overall))
    return [*panels, paths.lagged_panel(subject, None, with_parts=False)]


VIEWS: dict[str, Callable[[Subject], list[Panel]]] = {
    "One forecast": lambda subject: [
        why.by_driver(subject),
        why.by_driver(subject, mean=True),
        *filter(None, [why.whole_day(subject)]),
    ],
    "The same against a typical day": lambda subject: [why.by_driver(replace(subject, against="typical"))],
    "What if": lambda subject: what_if_panels(subject, [Change("wind_forecast", -30)]),
    "Why different": lambda subject: difference_panels(subject, _other_day(subject)),
    "What matters": importance_panels,
    "PD, ICE and ALE": lambda subject: effects.effect_panels(subject, _leading(subject)[0]),
    "Two-way PD": lambda subject: [dependence.together(subject, *_leading(subject))],
    "Sensitivities": slope_panels,
    "Simple rules": rule_panels,
    "Rankings": sensitivity.ranking_panels,
    "Interactions": sensitivity.interaction_panels,
    "Path model": _path_model,
}


def timed(work: Callable[[], Any]) -> tuple[Any, float, float]:
    """The result, and the wall and CPU seconds that it took."""
    wall, cpu = time.perf_counter(), time.process_time()
    return work(), time.perf_counter() - wall, time.process_time() - cpu


def views(run: Run) -> Iterator[Row]:
    """Each view starts with nothing worked out, and pays for the imports that it is the first to need."""
    fits, moment = run.replay("auto").fits, run.forecasts["time"].iloc[-6]

    def draw(make: Callable[[Subject], list[Panel]], subject: Subject) -> list[str]:
        return [panel.figure.to_json() for panel in make(subject) if panel.figure]

    for name, make in VIEWS.items():
        view = partial(draw, make, Subject(Replay(run.market, fits), moment))
        (_, wall, cpu), again = timed(view), timed(view)[1]
        yield {
            "View": name,
            "Seconds": f"{wall:.2f}",
            "CPU seconds": f"{cpu:.2f}",
            "Reopened (target 1)": f"{again:.2f}",
        }


def sizes(run: Run) -> Iterator[Row]:
    """Wind in each view against What if, and how many forecasts the views rest on."""
    replay = run.replay("auto")
    model, days = by_driver(replay), run.forecasts["time"].dt.normalize().unique()[::7]
    wind = [item.name for item in model.inputs].index("Wind forecast")

    def with_more(day: pd.Timestamp, amount: float) -> float:
        times = replay.what_if(day, run.market).index
        changed, _ = changed_market(run.market, times, [Change("wind_forecast", amount, relative=False)])
        return replay.what_if(day, changed).mean()

    def slope(curve: pd.Series) -> str:
        return f"{1000 * np.polyfit(curve.index, curve, 1)[0]:.2f}"

    yield {
        "A GW of wind, by What if": f"{np.mean([with_more(d, 1000) - with_more(d, 0) for d in days]):.2f}",
        "By PD": slope(partial_dependence(model, wind)["mean"]),
        "By ALE": slope(ale(model, wind)),
        "By Sensitivities": f"{1000 * slopes(model).overall['Wind forecast']:.2f}",
        "Tree's fidelity": f"{surrogate(model).fidelity:.2f}",
    }
    yield {
        "Forecasts in What matters": len(explain_overall(model).forecasts),
        "PD": len(ice_curves(model, wind).tried),
        "Sensitivities": len(slopes(model).run),
        "Morris": morris(model).convergence.samples * model.width,
        "Permutation": permutation(model).forecasts,
        "H": interactions(model, leading_inputs(model)).convergence.samples,
    }
    yesterday = model.references(model.rows, "yesterday")
    moves = model.levels(model.rows, wind) - model.levels(yesterday, wind)
    alone = model.made(model.rows).mean(axis=1) - model.predict(
        np.where(model.owner == wind, yesterday, model.rows)
    )
    origins = model.rows[:, ORIGIN].astype(int)
    bars = np.array(
        [reasons(by_driver(replay, "", o), "yesterday").effects["Wind forecast"].mean() for o in origins]
    )
    yield {
        "Days on which the model moves with the wind": int((alone * moves > 0).sum()),
        "On which wind's bar does": int((bars * moves > 0).sum()),
        "Days": len(moves),
    }


def report(run: Run, folder: Path) -> Iterator[Row]:
    path = folder / "report.html"
    cost = measure([*SPOTLENS, "report", run.folder, "--out", path])
    yield {
        "Full report, seconds (target 90)": f"{cost.seconds:.0f}",
        "MB (target 10)": f"{path.stat().st_size / 1e6:.1f}",
    }


def _by_shap(model: Explainable, background: np.ndarray, **settings: int) -> np.ndarray:
    import shap

    explainer = shap.Explainer(model.predict, background, seed=0)
    return explainer(model.rows, silent=True, **settings).values[0]


def _by_spotlens(model: Explainable) -> np.ndarray:
    contributions = explain_forecast(replace(model), model.times[0]).contributions
    return contributions[[item.name for item in model.inputs]].to_numpy()


def network(run: Run) -> Iterator[Row]:
    """Errors are against shap with ten times its default budget, on each method's own references."""
    replay, times = run.replay("bilstm-gru"), run.forecasts["time"]
    models = [replay.at(times.iloc[int(row)]) for row in np.linspace(0, len(times) - 1, FORECASTS)]
    methods: dict[str, tuple[Callable[[Explainable], np.ndarray], Callable[[Explainable], np.ndarray]]] = {
        "Spotlens": (_by_spotlens, lambda model: references(model)[0][0]),
        "shap's defaults": (lambda model: _by_shap(model, model.background), lambda model: model.background),
    }
    ours = 0.0
    for name, (explain, background) in methods.items():
        explain(models[0])  # imports and compiling are not timed
        results = [timed(partial(explain, model)) for model in models]
        converged = np.array([_by_shap(model, background(model), max_evals=CONVERGED) for model in models])
        misses = np.abs(np.array([result[0] for result in results]) - converged)
        wall, cpu = np.median([result[1:] for result in results], axis=0)
        ours = ours or wall
        yield {
            "bilstm-gru, one forecast": name,
            "Seconds": f"{wall:.3f}",
            "CPU seconds": f"{cpu:.3f}",
            "Times Spotlens's (target 10)": f"{wall / ours:.1f}",
            "Error, share of all values": f"{misses.sum() / np.abs(converged).sum():.1%}",
            "Largest error, EUR/MWh": f"{misses.max():.2f}",
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, help="keep the runs here, and use them again")
    parser.add_argument("--test-from", default="2024-01-01")
    parser.add_argument("--only", choices=["views", "network"])
    arguments = parser.parse_args()
    market = epfcore.read_market(DATA / "markets" / "germany_2022_2024.csv")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.out or Path(scratch)
        if arguments.only != "network":
            run = epfcore.backtest(market, "auto", folder / "auto", test_from=arguments.test_from)
            table(views(run))
            for row in sizes(run):
                table([row])
            table(report(run, folder))
        if arguments.only != "views":
            table(
                network(
                    epfcore.backtest(market, "bilstm-gru", folder / "net", horizon=1, test_from="2024-12-01")
                )
            )


if __name__ == "__main__":
    main()
