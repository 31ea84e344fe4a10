"""What a title, a sheet's name or a row's label says its numbers are."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Literal

from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.units import is_unit, price_unit, unit_in

Subject = Literal["price", "volume", "forecast", ""]
_LONGEST = 120
"""Longer texts are disclaimers, which mention everything."""


def _in_energy(text: str) -> bool:
    stated = [text] if is_unit(text) else re.findall(r"[(\[].*?[)\]]|(?:\bin|:) \S+$", text)
    return any(re.fullmatch("[kMGT]Wh?", unit_in(unit)) for unit in stated)


def is_volume(text: str) -> bool:
    if words.PRICE(text) or price_unit(text) or words.WEIGHTED(text):
        return False
    return words.VOLUME(text) or _in_energy(text)


def subject_of(text: str) -> Subject:
    """A "forecast" is one of prices: a forecast of load is a driver like any other."""
    if len(text) > _LONGEST:
        return ""
    if is_volume(text):
        return "volume"
    unforecast = re.sub(words.FORECAST.pattern, "", words.fold(text))
    if words.FORECAST(text) and not (words.ACTUAL(text) or words.QUANTITY(unforecast)):
        return "forecast"
    return "price" if words.PRICE(text) or price_unit(text) else ""


def first_subject(texts: Iterable[str]) -> Subject:
    return next(filter(None, map(subject_of, texts)), "")
