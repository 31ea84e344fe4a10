"""The settings of a backtest, as widgets."""

from __future__ import annotations

from typing import Any

import streamlit as st

from epfcore.evaluate.plan import Plan
from epfcore.features.fundamentals import ROLES, guess_roles
from epfcore.market import Market
from epfcore.market.vintages import MOST_DAYS
from epfcore.runs.storage.files import digest
from epfcore.ui.checks import choose_limits
from epfcore.ui.show import plain

KEPT: dict[str, Any] = {"persist_state": "session"}
MOST_STEPS, MOST_ROLES = 2016, 40
HELP = {
    "horizon": "Day-ahead forecasts every interval of the next local day, from prices to the end of today. "
    "Days ahead goes on from there, with scores and ranges for each day.",
    "test": "Each forecast in this period uses only what was known before it. Both days are included.",
    "effort": "Quick keeps every stage of a model, with smaller pools and searches. Full trains longer.",
    "refit": "Left empty, each model keeps its own schedule.",
    "seed": "The same seed gives the same forecasts.",
    "published": "Runs each hybrid as we read its paper, on the whole series, which lets later prices "
    "into the inputs. Good for repeating a paper's table; such a run cannot forecast tomorrow.",
}


def _horizon(market: Market, key: str) -> str:
    step = market.step
    if step.intraday:
        kinds = ("Day-ahead", "Days ahead", "Steps ahead")
        kind = st.radio("Horizon", kinds, horizontal=True, help=HELP["horizon"], key=f"kind_{key}", **KEPT)
        if kind == kinds[0]:
            return "day-ahead"
        if kind == kinds[1]:
            return f"{st.number_input('Days to forecast', 2, MOST_DAYS, 7, key=f'days_{key}', **KEPT)}d"
    return str(st.number_input(f"Steps of {step} to forecast", 1, MOST_STEPS, key=f"steps_{key}", **KEPT))


def _test_period(market: Market, key: str) -> dict[str, Any]:
    """Only the days that were changed, so that each of many series keeps its own default."""
    first, last = (time.date() for time in market.priced.index[[0, -1]])
    usual = Plan().resolved(market)
    fields = (("test_from", "Test from", HELP["test"]), ("test_to", "Test to", None))
    days = {}
    for (name, label, hint), column in zip(fields, st.columns(2), strict=True):
        default = getattr(usual, name)
        day = column.date_input(
            label, default, first, last, f"{name}_{key}", hint, format="YYYY-MM-DD", **KEPT
        )
        days[name] = None if day == default else day
    return days


def _fundamentals(market: Market, key: str) -> dict[str, str]:
    market = market.alone
    if not market.drivers:
        return {}
    guessed = guess_roles(market)
    st.caption("What is each driver? Net load and other constructed features are built from these.")
    roles = {}
    others = [column for column in market.drivers if column not in guessed]
    for column in market.drivers if len(market.drivers) <= MOST_ROLES else [*guessed, *others][:MOST_ROLES]:
        options = ["other", *ROLES]
        roles[column] = st.selectbox(
            plain(market.label(column)),
            options,
            options.index(guessed.get(column, "other")),
            format_func=lambda role: ROLES.get(role, "Something else"),
            key=f"role_{key}_{digest(column)}",
            **KEPT,
        )
    named = {column: role for column, role in roles.items() if role != "other"}
    return {} if named == guessed else named or roles


def choose_plan(market: Market) -> Plan:
    key = digest(market.name, str(market.step), *map(str, market.priced.index[[0, -1]]))
    horizon, days = _horizon(market, key), _test_period(market, key)
    effort = st.radio(
        "Effort",
        ("quick", "full"),
        format_func=str.title,
        horizontal=True,
        help=HELP["effort"],
        key="effort",
        **KEPT,
    )
    with st.expander("Expert settings"):
        left, right = st.columns(2)
        seed = left.number_input("Seed", 0, 2**31 - 1, help=HELP["seed"], key="seed", **KEPT)
        refit = right.number_input(
            "Days between refits", 1, None, None, help=HELP["refit"], key="refit", **KEPT
        )
        published = st.checkbox("As published (sees the future)", help=HELP["published"], key="published")
        floor, cap = choose_limits(market, key)
        roles = _fundamentals(market, key)
    return Plan(
        horizon=horizon,
        seed=seed,
        effort=effort,
        as_published=published,
        refit_days=refit,
        fundamentals=roles,
        floor=floor,
        cap=cap,
        **days,
    )
