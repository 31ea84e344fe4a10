"""The look-ahead audit: hybrids run live, as published, and without their decomposition."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.plan import Plan
from epfcore.market import Market
from epfcore.models.recipe import Recipe
from epfcore.runs.batch import Batch, begin_batch
from epfcore.runs.create import create_run, default_name, feasible
from epfcore.runs.run import Run

LIVE, PUBLISHED, PLAIN = "live", "as-published", "without-decomposition"
COLUMNS = ["model", "mae_without_decomposition", "mae_live", "mae_as_published"]
_CHANCE = 0.02
"""About how far another seed moves a network's error."""


def create_audit(
    folder: Path, market: Market, recipes: Sequence[Recipe], plan: Plan, name: str = ""
) -> Batch:
    """Three runs, so that a result that saw the future is never ranked with one that did not."""
    hybrids = [recipe for recipe in recipes if recipe.name != "naive"]
    for recipe in hybrids or recipes:
        if not recipe.decomposes:
            raise SpotlensError(
                f"'{recipe.name}' decomposes nothing, so there is nothing to audit. Try slgsef."
            )
    plan = feasible(market, hybrids, plan).model_copy(update={"as_published": False})
    members = begin_batch(folder, name or f"Audit of {default_name(market, hybrids, plan)}", "audit")
    runs = {
        LIVE: create_run(folder / LIVE, market, hybrids, plan),
        PUBLISHED: create_run(
            folder / PUBLISHED, market, hybrids, plan.model_copy(update={"as_published": True})
        ),
        PLAIN: create_run(
            folder / PLAIN, market, [recipe.without_decomposition() for recipe in hybrids], plan
        ),
    }
    members = members.model_copy(update={"folders": {label: label for label in runs}})
    members.save(folder / "batch.json")
    return Batch(folder, members, runs)


def _errors(run: Run) -> dict[str, float]:
    table = run.forecasts
    return {model: float((table[model] - table["actual"]).abs().mean()) for model in run.models}


def audit_table(batch: Batch) -> pd.DataFrame:
    """A row for each hybrid whose three runs finished, with its errors and `gains`."""
    runs = {label: batch.run(label) for label in (PLAIN, LIVE, PUBLISHED)}
    plain, live, published = (_errors(run) if run.models else {} for run in runs.values())
    rows = [
        (name, plain[bare], live[name], published[name])
        for name, recipe in runs[LIVE].recipes.items()
        if recipe.decomposes
        and name in live.keys() & published.keys()
        and (bare := recipe.without_decomposition().name) in plain
    ]
    return gains(pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[1:], float)))


def gains(table: pd.DataFrame) -> pd.DataFrame:
    """Add what the decomposition seems to gain as published, what it gains live, and the share that goes."""
    apparent = table["mae_without_decomposition"] - table["mae_as_published"]
    real = table["mae_without_decomposition"] - table["mae_live"]
    share = (1 - real / apparent.where(apparent > 0)).clip(0, 1)
    return table.assign(apparent_gain=apparent, live_gain=real, look_ahead_share=share)


def _verdict(row: Any) -> str:
    def gain(value: float) -> str:
        return f"{abs(value) / max(row.mae_without_decomposition, 1e-9):.1%}"

    live = f"live it {'cuts' if row.live_gain > 0 else 'raises'} the error by {gain(row.live_gain)}"
    if gain(row.live_gain) == "0.0%":
        live = "live it leaves the error as it is"
    if row.apparent_gain <= 0:
        return f"{row.model}: as published, its decomposition shows no gain to explain; {live}."
    if row.apparent_gain < _CHANCE * row.mae_without_decomposition:
        return (
            f"{row.model}: as published, its decomposition gains {gain(row.apparent_gain)}, which is too "
            f"little to tell from chance; {live}."
        )
    share = {"0%": "None", "100%": "All"}.get(text := f"{row.look_ahead_share:.0%}", text)
    return (
        f"{row.model}: as published, its decomposition seems to cut the error by {gain(row.apparent_gain)}; "
        f"{live}. {share} of the apparent gain was look-ahead."
    )


def verdicts(table: pd.DataFrame) -> list[str]:
    """A sentence on each row of `audit_table`."""
    return [_verdict(row) for row in table.itertuples()]
