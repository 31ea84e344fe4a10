"""Where stl-stack's accuracy on Spain in 2017 comes from: its components, its levels and its decomposition.

python -m benchmarks.stack [VARIANT...]
"""

from __future__ import annotations

import sys

from benchmarks.common import table
from benchmarks.papers import STUDIES
from epfcore.evaluate.backtest import Backtest, backtest
from epfcore.evaluate.plan import Plan
from epfcore.models.catalogue import find

_RECIPE = find("stl-stack")
VARIANTS = {
    "live": (_RECIPE, False),
    "published": (_RECIPE, True),
    "undecomposed": (_RECIPE.without_decomposition(), False),
    "apart": (_RECIPE.model_copy(update={"correction": None}), False),
}


def errors(result: Backtest) -> dict[str, float]:
    """The price's MAE with each level in the stack's place, and each component's own MAE."""
    parts, miss = result.parts, result.forecasts["forecast"] - result.forecasts["actual"]
    names = [name for name in parts if not name.endswith("(actual)")]
    stack = parts.get("Remainder", result.forecasts["forecast"])
    found = {"Level 3 (the forecast)": miss.abs().mean()}
    for level in ("Level 2", "Level 1"):
        each = [(miss - stack + parts[name]).abs().mean() for name in names if level in name]
        found |= {f"{level}, best learner": min(each), f"{level}, average learner": sum(each) / len(each)}
    components = [name for name in names if "/" not in name and f"{name} (actual)" in parts]
    return found | {name: (parts[name] - parts[f"{name} (actual)"]).abs().mean() for name in components}


def main() -> None:
    study = STUDIES["stl-stack"]
    if unknown := set(sys.argv[1:]) - set(VARIANTS):
        sys.exit(f"There is no variant '{min(unknown)}'. Choose from: {', '.join(VARIANTS)}.")
    for name in sys.argv[1:] or VARIANTS:
        recipe, as_published = VARIANTS[name]
        days = {"test_from": study.test_from, "test_to": study.test_to}
        result = backtest(study.market(), recipe, Plan.model_validate(days | {"as_published": as_published}))
        table({name: part, "MAE": f"{error:.3f}"} for part, error in errors(result).items())


if __name__ == "__main__":
    main()
