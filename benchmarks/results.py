"""Backtests that are run once and kept, for as long as their data and the code that makes them stand."""

from __future__ import annotations

import ast
import hashlib
import os
import sys
import time
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import grimp
import numpy as np
import pandas as pd

from benchmarks.common import ROOT
from benchmarks.studies import Study
from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.market import Market
from epfcore.models import parts
from epfcore.models.catalogue import find
from epfcore.models.recipe import Recipe
from epfcore.runs.versions import versions

CACHE = Path(os.environ.get("SPOTLENS_BENCHMARK_CACHE") or ROOT / ".benchmark_cache")
SEEDS = 3
SEARCH = "Grid search"
"""The one table of a fit that is kept, in its result's `attrs`."""

Row = dict[str, str]
"""One line of a table, by column."""


@cache
def _imports() -> grimp.ImportGraph:
    return grimp.build_graph("epfcore", cache_dir=None)


@cache
def _code(module: str) -> str:
    """A module without its comments and docstrings, so that rewording them costs no result."""
    spec = find_spec(module)
    assert spec is not None
    tree = ast.parse(Path(str(spec.origin)).read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return ast.dump(tree)


def _parts_of(recipe: Recipe) -> list[parts.Part]:
    named = [
        (parts.CLEANINGS, recipe.cleaning),
        (parts.DECOMPOSITIONS, recipe.decomposition),
        *((parts.LEARNERS, learner) for learner in recipe.learners),
        (parts.COMBINERS, recipe.combiner),
        (parts.CORRECTIONS, recipe.correction),
    ]
    return [registry[key] for registry, key in named if key]


def fingerprint(market: Market, recipe: Recipe, plan: Plan) -> str:
    """Changes with the data, the settings, the libraries, and any module that this backtest imports."""
    used = _parts_of(recipe)
    roots = {backtest.__module__, *(f"epfcore.models.{part.maker.split(':')[0]}" for part in used)}
    modules = roots.union(*map(_imports().find_upstream_modules, roots)) - {parts.__name__}
    facts = [
        int(pd.util.hash_pandas_object(market.frame).sum()),
        (list(market.frame), market.known_ahead, market.country, market.fill),
        [(part.title, part.maker, part.options) for part in used],
        plan.model_dump(),
        versions(),
        [_code(module) for module in sorted(modules)],
    ]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:20]


def result(study: Study, recipe: Recipe, seed: int, published: bool, effort: str) -> pd.DataFrame:
    """The scored rows of one backtest: time, origin, actual, forecast, and the columns of its parts."""
    market, start = study.market(), study.full_from if effort == "full" else study.test_from
    days = {"horizon": study.horizon, "test_from": start, "test_to": study.test_to}
    plan = Plan.model_validate(days | {"seed": seed, "effort": effort, "as_published": published})
    path = CACHE / f"{fingerprint(market, recipe, plan)}.parquet"
    if not path.is_file():
        os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(CACHE / "jax"))
        started, made = time.process_time(), backtest(market, recipe, plan)
        rows = made.forecasts[["time", "origin", "actual", "forecast"]].join(made.parts)
        rows.attrs = {title: made.tables[title].to_dict("list") for title in made.tables.keys() & {SEARCH}}
        CACHE.mkdir(parents=True, exist_ok=True)
        rows.dropna(subset="actual").to_parquet(scratch := path.with_suffix(f".{os.getpid()}"))
        scratch.replace(path)
        what = f"{recipe.name}{' as published' * published}, {study.horizon} from {start}, seed {seed}"
        print(f"{what}: {time.process_time() - started:.0f} CPU s", file=sys.stderr, flush=True)
    return pd.read_parquet(path)


def results(
    study: Study, model: str | Recipe, published: bool = False, effort: str = "quick", seeds: int = SEEDS
) -> list[pd.DataFrame]:
    """A `result` for each of the seeds 0, 1 and so on."""
    recipe = find(model) if isinstance(model, str) else model
    return [result(study, recipe, seed, published, effort) for seed in range(seeds)]


def mae(rows: pd.DataFrame) -> float:
    return float((rows["forecast"] - rows["actual"]).abs().mean())


def with_spread(values: Sequence[float], digits: int = 3) -> str:
    """The mean over seeds, and their standard deviation unless all agree."""
    mean = f"{np.mean(values):.{digits}f}"
    return f"{mean} ± {np.std(values, ddof=1):.{digits}f}" if np.ptp(values) > 1e-9 else mean
