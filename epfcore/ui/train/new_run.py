"""The form that starts a training."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

import streamlit as st

from epfcore.checks.limits import latest_limits, limit_note
from epfcore.evaluate.backtest import estimate_seconds
from epfcore.evaluate.plan import Plan
from epfcore.market import Market
from epfcore.models.recipe import Recipe
from epfcore.runs.audit import create_audit
from epfcore.runs.create import create_run, obstacles
from epfcore.runs.run import AS_PUBLISHED
from epfcore.ui.checks import before_training, warn
from epfcore.ui.progress import duration
from epfcore.ui.show import plain, refusals
from epfcore.ui.state import launch
from epfcore.ui.train.catalogue import choose_models
from epfcore.ui.train.plan_form import choose_plan

Create = Callable[[Path, Sequence[Recipe], Plan], object]
START_SECONDS = 4
AUDIT = (
    "Runs each ticked hybrid live, as published, and without its decomposition, and says how much of its "
    "apparent gain was look-ahead."
)


def _outlook(market: Market, recipes: Sequence[Recipe], plan: Plan) -> float | None:
    """Say what stands in the way. Gives the expected seconds, or None if nothing can be trained."""
    if not recipes:
        st.info("Tick at least one model.")
        return None
    blocked = obstacles(market, recipes, plan)
    if blocked:
        first, *others = blocked
        st.warning(plain(blocked[first] + f" The same goes for {', '.join(others)}." * bool(others)))
    if plan.as_published:
        st.warning(AS_PUBLISHED, icon=":material/visibility:")
    able = [recipe for recipe in recipes if recipe.name not in blocked]
    return sum(estimate_seconds(market, recipe, plan) for recipe in able) if able else None


def training_form(market: Market, create: Create | None = None, rounds: float = 1) -> bool:
    """Models and settings for `market`, or for `rounds` times its work. Says whether a training began."""
    top = st.container()
    models, settings = st.columns([8, 5], gap="medium")
    with models:
        recipes = choose_models()
    with settings.container(border=True), refusals():
        plan = choose_plan(market)
        tested = plan.resolved(market)
        with top:
            warn(before_training(market, tested.test_from, tested.test_to))
        if note := limit_note(latest_limits(market, plan.floor, plan.cap), market.unit, plan.floor, plan.cap):
            st.caption(plain(f"{note} Change this under Expert settings."))
        if (seconds := _outlook(market, recipes, plan)) is None:
            return False
        names = ", ".join(recipe.name for recipe in recipes)
        st.markdown(plain(f"About {duration(START_SECONDS + seconds * rounds)} for {names}."))
        if st.button("Start training", type="primary", icon=":material/play_arrow:", width="stretch"):
            build = create or (lambda folder, recipes, plan: create_run(folder, market, recipes, plan))
            launch(lambda folder: build(folder, recipes, plan))
            return True
        return create is None and _audit(market, recipes, plan)
    return False


def _audit(market: Market, recipes: Sequence[Recipe], plan: Plan) -> bool:
    hybrids = [recipe for recipe in recipes if recipe.decomposes]
    seconds = START_SECONDS + 2.5 * sum(estimate_seconds(market, recipe, plan) for recipe in hybrids)
    more = f"About {duration(seconds)}." if hybrids else "Tick a model that decomposes, such as slgsef."
    asked = st.button(
        "Audit for look-ahead",
        help=f"{AUDIT} {more}",
        icon=":material/policy:",
        width="stretch",
        disabled=not hybrids,
    )
    if asked:
        launch(lambda folder: create_audit(folder, market, hybrids, plan))
    return asked
