"""Each paper's comparison on its data or a stand-in, live and as published.

python -m benchmarks.papers [STUDY...] [--effort full] [--model NAME]... [--mode live|published]
                            [--test FROM TO]
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from benchmarks.common import table
from benchmarks.studies import STUDIES, Study
from epfcore.evaluate import metrics
from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.models.catalogue import PAPERS, find


def score(study: Study, model: str, plan: Plan) -> dict[str, float]:
    """One backtest. It has a process to itself, so its time includes compiling and its memory is its own."""
    market = study.market()
    rows = backtest(market, find(model), plan).forecasts.dropna(subset="actual")
    scale = market.price.max() - market.price.min() if study.unit_range else 1.0
    actual, forecast = np.array(rows[["actual", "forecast"]] / scale).T
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    errors = {"MAE": metrics.mae(actual, forecast), "RMSE": metrics.rmse(actual, forecast)}
    # A paper that removes outliers and then scores on what is left can only be compared on calm intervals.
    usual = market.price.between(*market.price.quantile([0.01, 0.99]))
    calm = (usual & usual.shift(fill_value=True))[rows["time"]].to_numpy()
    errors["calm"] = metrics.mae(actual[calm], forecast[calm])
    return errors | {"R2": metrics.r2(actual, forecast), "seconds": time.process_time(), "bytes": memory}


def compare(
    study: Study, models: Sequence[str], modes: Sequence[str], effort: str
) -> Iterator[dict[str, str]]:
    """A row for each model and mode. As published is left out where it cannot differ from live."""
    start = study.full_from if effort == "full" else study.test_from
    settings = {"horizon": study.horizon, "test_from": start, "test_to": study.test_to, "effort": effort}
    observed = bool(study.market().observed)
    naive = score(study, "naive", Plan.model_validate(settings))["MAE"]
    for model in models:
        recipe = find(model)
        differs = recipe.decomposes or recipe.cleaning or (observed and model not in ("naive", "auto"))
        for mode in (mode for mode in modes if mode == "live" or differs):
            plan = Plan.model_validate(settings | {"as_published": mode == "published"})
            with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
                found = pool.submit(score, study, model, plan).result()
            yield {
                "Model": model,
                "Mode": mode,
                "MAE": f"{found['MAE']:.4g}",
                "rMAE": f"{found['MAE'] / naive:.3f}",
                "Calm MAE": f"{found['calm']:.4g}",
                "RMSE": f"{found['RMSE']:.4g}",
                "MSE": f"{found['RMSE'] ** 2:.4g}",
                "R2": f"{found['R2']:.3f}",
                "CPU s": f"{found['seconds']:.0f}",
                "GB": f"{found['bytes'] / 1e9:.2f}",
            }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "studies", nargs="*", metavar="STUDY", help=f"from: {', '.join(STUDIES)}; default all"
    )
    parser.add_argument("--effort", choices=("quick", "full"), default="quick")
    parser.add_argument(
        "--model", action="append", help="default: the paper's, its baselines, naive and auto"
    )
    parser.add_argument("--mode", choices=("live", "published"), help="default both")
    parser.add_argument("--test", nargs=2, metavar=("FROM", "TO"), help="another test period")
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(STUDIES):
        parser.error(f"no study '{min(unknown)}'")
    for name in arguments.studies or STUDIES:
        study = STUDIES[name]
        if arguments.test:
            first, last = arguments.test
            study = replace(study, test_from=first, full_from=first, test_to=last)
        models = arguments.model or dict.fromkeys([study.paper, *PAPERS[study.paper], "naive", "auto"])
        modes = [arguments.mode] if arguments.mode else ["live", "published"]
        print(f"\n{name}, {arguments.effort} effort")
        table(compare(study, list(models), modes, arguments.effort))


if __name__ == "__main__":
    main()
