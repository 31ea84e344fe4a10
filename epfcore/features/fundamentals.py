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
    "wind": r"wind|e[oó]lic|风",
    "solar": r"solar|\bpv\b|photovolta|光伏",
    "imports": r"\btie\b|import|interconnect|联络线|受电",
    "nuclear": r"nuclear|kernenergie|核",
    "own": r"\bself\b|captive|must run|\bplan(ned)?\b|自备",
    "load": r"load|demand|consumption|verbrauch|负荷",
}


def guess_roles(market: Market) -> dict[str, str]:
    """The role that each driver's name suggests; drivers without one are left out."""
    roles: dict[str, str] = {}
    for column in market.drivers:
        words = f"{column} {market.label(column)}".replace("_", " ").lower()
        role = next((role for role, pattern in _WORDS.items() if re.search(pattern, words)), None)
        if role and not (role == "load" and role in roles.values()):  # a second load is part of the first
            roles[column] = role
    return roles
