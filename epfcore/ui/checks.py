"""The checks' warnings, and the choice of a floor and a cap."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import streamlit as st

from epfcore.checks import review
from epfcore.checks.limits import Limit, latest_limits
from epfcore.checks.wording import number
from epfcore.market import Market
from epfcore.ui.show import plain

# The app never changes a market in place, so each is checked once.
about_data = lru_cache(maxsize=2)(review.about_data)
before_training = lru_cache(maxsize=4)(review.before_training)

_KINDS = {"auto": "Automatic", "none": "None", "set": "Set it"}
_HELP = "No forecast or range goes beyond it. A price that keeps being hit, and is not crossed, is learnt."


def warn(warnings: Sequence[str]) -> None:
    if warnings:
        bullet = "- " * (len(warnings) > 1)
        st.warning("\n".join(bullet + plain(warning) for warning in warnings), icon=":material/warning:")


def _limit(name: str, before: Limit, market: Market, key: str) -> Limit:
    kinds, key = list(_KINDS), f"{name}_{key}"
    start = kinds.index(before if isinstance(before, str) else "set")
    kind = st.selectbox(
        name.title(), kinds, start, _KINDS.__getitem__, f"kind_{key}", _HELP, persist_state="session"
    )
    if kind != "set":
        learnt = getattr(latest_limits(market), name)[0]
        if kind == "auto":
            st.caption(
                plain(f"Now: {number(learnt)} {market.unit}" if abs(learnt) < float("inf") else "Now: none")
            )
        return "auto" if kind == "auto" else "none"
    extreme = market.price.min() if name == "floor" else market.price.max()
    label = plain(f"{name.title()} price" + f" ({market.unit})" * bool(market.unit))
    value = float(extreme if isinstance(before, str) else before)
    return st.number_input(label, value=value, step=1.0, key=f"price_{key}", persist_state="session")


def choose_limits(
    market: Market, key: str, floor: Limit = "auto", cap: Limit = "auto"
) -> tuple[Limit, Limit]:
    left, right = st.columns(2)
    with left:
        floor = _limit("floor", floor, market, key)
    with right:
        cap = _limit("cap", cap, market, key)
    return floor, cap
