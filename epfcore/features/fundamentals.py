"""What each driver is in the power system, for features built from supply and demand."""

from __future__ import annotations

import re

from epfcore.market import Market

ROLES = {
    "load": "Load",
    "wind": "Wind",
    "solar": "Solar",
    "imports": "Tie-line imports",
    "nuclear": "Nuclear",
    "own": "Self-owned or scheduled generation",
    "capacity": "Thermal capacity",
}

_WORDS = {
    "capacity": r"capacity|容量",
    "wind": r"wind(?!.*speed)|e[oó]lic|风",
    "solar": r"solar|\bpv\b|photovolta|光伏",
    "imports": r"\btie\b|import|interconnect|联络线|受电",
    "nuclear": r"nuclear|kernenergie|核",
    "own": r"\bself\b|captive|must run|\bplan(ned)?\b|自备",
    "load": r"load|demand|consumption|verbrauch|负荷",
}


def role_of(name: str) -> str | None:
    words = name.replace("_", " ").lower()
    return next((role for role, pattern in _WORDS.items() if re.search(pattern, words)), None)


def guess_roles(market: Market) -> dict[str, str]:
    """The role that each driver's name suggests; drivers without one are left out."""
    roles: dict[str, str] = {}
    for column in market.drivers:
        role = role_of(f"{column} {market.label(column)}")
        if role and not (role == "load" and role in roles.values()):  # a second load is part of the first
            roles[column] = role
    for stand_in in [column for column in roles if "_from_weather" in column]:  # one output, counted once
        real = [
            column for column, role in roles.items() if role == roles.get(stand_in) and column != stand_in
        ]
        for column in [stand_in] if set(real) & set(market.known_ahead) else real:
            del roles[column]
    return roles
