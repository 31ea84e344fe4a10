"""Units and readable names, from headings."""

from __future__ import annotations

import re

CURRENCIES = [
    "EUR",
    "USD",
    "GBP",
    "AUD",
    "CAD",
    "NZD",
    "SGD",
    "CHF",
    "DKK",
    "NOK",
    "SEK",
    "PLN",
    "CZK",
    "HUF",
    "RON",
    "BGN",
    "HRK",
    "RSD",
    "TRY",
    "UAH",
    "RUB",
    "JPY",
    "CNY",
    "KRW",
    "INR",
    "PHP",
    "BRL",
    "MXN",
    "COP",
    "CLP",
    "ZAR",
]
_SIGNS = {
    "€": "EUR",
    "euros?": "EUR",
    "£": "GBP",
    "円": "JPY",
    "元|rmb|yuan": "CNY",
    "원": "KRW",
    "tl": "TRY",
}
_SIGNS |= {"zł": "PLN", "kč": "CZK", r"rs\.?|₹": "INR", r"r\$": "BRL", r"\$|dollars": "$", "lei": "RON"}
_SIGNS |= {"cents?|ct|c(?=/)|¢": "cents", "öre|øre": "öre", "p(?=/)": "p"} | {c: c for c in CURRENCIES}
_MONEY = "|".join(_SIGNS)
_ENERGY = r"[kmg]wh[re]?|(?:kilo|mega)watt ?hours?|兆瓦时|千瓦时"
_PRICE_UNIT = re.compile(
    rf"(?<![a-z])({_MONEY})(?:(?: ?/ ?| per | )?({_ENERGY})|(/[a-z]\w*))?(?![a-z])", re.IGNORECASE
)
_OTHER_UNIT = re.compile(r"(?<![a-z])([kmgt]wh?|°[cf]|%|m/s|w/m2)(?![a-z])", re.IGNORECASE)
_BOILERPLATE = re.compile(r"(?i) (original|berechnete|calculated) ?(auflösungen|resolutions)")
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")


def _spaced(text: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", text)


def price_unit(text: str) -> str:
    """A currency, with what it buys if that is given: "EUR/MWh"."""
    found = max(_PRICE_UNIT.finditer(_spaced(text)), key=lambda found: bool(found[2]), default=None)
    if not found:
        return ""
    money = next((name for sign, name in _SIGNS.items() if re.match(f"(?i){sign}", found[1] + "/")), found[1])
    money = found[1].upper() if found[1].upper() in CURRENCIES else money
    size = {"k": "k", "千": "k", "g": "G"}.get((found[2] or "m")[0].lower(), "M")
    return money + (f"/{size}Wh" if found[2] else found[3] or "")


def whose_dollars(unit: str, usual: str) -> str:
    """A "$" is the currency of an operator's `usual` unit, where that is written so."""
    return unit.replace("$", usual[:3]) if re.match("..D|MXN", usual) else unit


def unit_in(text: str) -> str:
    if unit := price_unit(text):
        return unit
    found = _OTHER_UNIT.search(_spaced(text))
    unit = found[1] if found else ""
    if re.fullmatch("(?i)[kmgt]wh?", unit):
        return unit[0].upper().replace("K", "k") + "W" + unit[2:].lower()
    return unit


def without_unit(heading: str) -> str:
    """The words of a heading, its unit left out."""
    bare = _BRACKETS.sub(lambda found: "" if unit_in(found[1]) else found[0], _spaced(heading))
    if bare == _spaced(heading):
        bare = _OTHER_UNIT.sub("", _PRICE_UNIT.sub("", bare))
    return " ".join(bare.split()).strip(" ,:-/")


def is_unit(cell: str) -> bool:
    return (bool(unit_in(cell)) and not without_unit(cell)) or bool(re.fullmatch(r"[(\[].*[)\]]", cell))


def label_of(heading: str) -> str:
    """A heading for people: no unit, no underscores, and no shouting but for short codes such as DK1."""
    words = _BOILERPLATE.sub("", without_unit(heading) or heading).split() or [heading]
    shouting = heading.isupper() and any(len(word) > 4 and word.isalpha() for word in words)
    return " ".join(word.lower() if shouting and word.isalpha() else word for word in words)
