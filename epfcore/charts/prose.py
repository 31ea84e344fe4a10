"""Small pieces of the sentences and tables that go with scores."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from epfcore.market import Step

_DUST = 1e-9


def listing(names: Iterable[object], most: int = 5) -> str:
    """Names as "a, b and c"; of a long list, the first few."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def percent(share: float) -> str:
    """Never rounded to none or all of something, unless it is that."""
    if _DUST < share < 0.0005:
        return "under 0.1%"
    if 0.9995 <= share < 1 - _DUST:
        return "over 99.9%"
    return f"{share:z,.1%}" if _DUST < abs(share) < 0.095 or 0.995 <= share < 0.9995 else f"{share:z,.0%}"


def dates(times: pd.Series | pd.DatetimeIndex, step: Step) -> str:
    """The first and last day, or month."""
    form = "%B %Y" if step.months else "%d %b %Y"
    return " to ".join(dict.fromkeys(time.strftime(form).lstrip("0") for time in (times.min(), times.max())))


def level_with(values: pd.Series, value: float, shown: Callable[[float], str]) -> list[object]:
    """The names of all values that read like `value`: a sentence must not single out one of a tie."""
    return [name for name, each in values.items() if shown(each) == shown(value)]


def p_text(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}" if p < 0.1 else f"{p:.2f}"


def p_clause(p: float) -> str:
    return f"p {'= ' * (p >= 0.001)}{p_text(p)}"


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """Each column of numbers to about four significant digits of its typical value."""
    sizes = table.select_dtypes("float").abs().replace(0, np.nan).median().fillna(1).clip(1e-9, 1e9)
    return table.round(
        {name: int(np.clip(3 - np.floor(np.log10(size)), 0, 8)) for name, size in sizes.items()}
    )


def price_decimals(prices: pd.DataFrame) -> int:
    """One count for a whole table of prices: more where all are under 1, as in a currency per kWh."""
    return 2 if prices.abs().max(axis=None) >= 1 else 4


def decimals(column: pd.Series) -> int:
    """The fewest decimals that show every number of a rounded column."""
    known = column.dropna().to_numpy(float)
    return next(
        (count for count in range(8) if np.allclose(known, known.round(count), rtol=0, atol=1e-10)), 8
    )
