"""How a market differs from the one that a run was trained on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from epfcore.checks.wording import count_of, when
from epfcore.market import PRICE, Market

_MOST_NAMED = 5


def _names(market: Market, columns: Iterable[str]) -> str:
    columns = list(columns)
    more = f" and {len(columns) - _MOST_NAMED:,} more" * (len(columns) > _MOST_NAMED)
    return ", ".join(map(market.label, columns[:_MOST_NAMED])) + more


def _drivers(old: Market, new: Market) -> Iterator[str]:
    was_ahead, is_ahead = set(old.known_ahead), set(new.known_ahead)
    groups = {
        "now known ahead": [name for name in old.observed if name in is_ahead],
        "now observed": [name for name in new.observed if name in {*was_ahead, *old.late} - {*new.late}],
        "now published after the auction": [
            name for name in new.late if name in {*old.drivers} - {*old.late}
        ],
        "added": [name for name in new.drivers if name not in old.frame],
        "left out": [name for name in old.drivers if name not in new.frame],
    }
    for change, columns in groups.items():
        if columns:
            names = _names(old if change == "left out" else new, columns)
            yield f"{names} {'is' if len(columns) == 1 else 'are'} {change}"


def _settings(old: Market, new: Market) -> Iterator[str]:
    names = {
        "step": "step",
        "timezone": "time zone",
        "unit": "unit",
        "country": "holiday calendar",
        "fill": "fill",
    }
    for field, name in names.items():
        if (before := getattr(old, field)) != (after := getattr(new, field)):
            yield f"the {name} is {after or 'not set'}, and was {before or 'not set'}"


def revisions(old: Market, new: Market) -> Iterator[str]:
    """The values that `new` gives otherwise, up to the last price of `old`. Both are on one clock."""
    before = old.priced.loc[new.index[0] : new.index[-1], old.frame.columns.intersection(new.frame.columns)]
    after = new.frame.reindex(index=before.index, columns=before.columns)
    differs = before.notna() & ~np.isclose(before, after, rtol=1e-6, atol=0)
    if differs[PRICE].any():
        yield f"the price differs {when(before.index[differs[PRICE]], old.step)}"
    if drivers := [name for name in differs.columns[differs.any()] if name != PRICE]:
        yield f"values of {_names(old, drivers)} differ"


def _extent(old: Market, new: Market) -> Iterator[str]:
    had, has = old.price.dropna().index, new.price.dropna().index
    if gained := len(has.difference(had)):
        yield f"it has {count_of(gained, 'more price')}, and runs to {new.step.format(has[-1])}"
    elif has[0] > had[0] or has[-1] < had[-1]:
        yield f"its prices run from {new.step.format(has[0])} to {new.step.format(has[-1])}"
    shared = old.frame.columns.intersection(new.frame.columns).drop(PRICE)
    if not gained and len(fuller := shared[new.frame[shared].count() > old.frame[shared].count()]):
        yield f"it has more values of {_names(new, fuller)}"


def changes(old: Market, new: Market) -> list[str]:
    """Clauses, roles first. There are none if a model would see no difference."""
    found = [*_drivers(old, new), *_settings(old, new)]
    if (old.step, old.timezone) == (new.step, new.timezone):
        found += [*revisions(old, new), *_extent(old, new)]
    return found
