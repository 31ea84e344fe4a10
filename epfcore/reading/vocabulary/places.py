"""Countries with power markets: their clocks, currencies and names."""

from __future__ import annotations

import re
from collections.abc import Iterable

from epfcore.reading.vocabulary.words import fold

_TABLE = """
DE Europe/Berlin - germany deutschland
GB Europe/London GBP britain kingdom uk
FI Europe/Helsinki - finland
US America/New_York -
US America/Chicago -
US America/Denver -
US America/Los_Angeles -
AU-NSW Australia/Sydney - nsw
AU-SA Australia/Adelaide - sa1
NZ Pacific/Auckland NZD zealand
CL America/Santiago CLP chile
CA America/Halifax -
BR America/Sao_Paulo BRL brazil
MX America/Mexico_City MXN mexico
AU-QLD Australia/Brisbane - qld queensland
AU-VIC Australia/Melbourne - vic
AU-TAS Australia/Hobart - tas tasmania
AU-WA Australia/Perth -
AU-NT Australia/Darwin -
CA-ON America/Toronto - ontario
CA-AB America/Edmonton - alberta
AT Europe/Vienna - austria osterreich
BE Europe/Brussels - belgium belgien
BG Europe/Sofia BGN bulgaria
CH Europe/Zurich CHF switzerland schweiz
CZ Europe/Prague CZK czechia tschechien
DK Europe/Copenhagen DKK denmark danemark
EE Europe/Tallinn - estonia eesti
ES Europe/Madrid - spain espana espanol
FR Europe/Paris - france frankreich
GR Europe/Athens - greece
HR Europe/Zagreb - croatia
HU Europe/Budapest HUF hungary ungarn
IE Europe/Dublin - ireland
IT Europe/Rome - italy italien
LT Europe/Vilnius - lithuania
LV Europe/Riga - latvia
NL Europe/Amsterdam - netherlands niederlande
NO Europe/Oslo NOK norway norwegen oslo bergen
PL Europe/Warsaw PLN poland polen
PT Europe/Lisbon - portugal portugues
RO Europe/Bucharest RON romania
RS Europe/Belgrade - serbia
SE Europe/Stockholm SEK sweden schweden
SI Europe/Ljubljana - slovenia slowenien
SK Europe/Bratislava - slovakia
TR Europe/Istanbul TRY turkey turkiye
UA Europe/Kyiv UAH ukraine
CN Asia/Shanghai CNY china
IN Asia/Kolkata INR india
JP Asia/Tokyo JPY japan
KR Asia/Seoul KRW korea
PH Asia/Manila PHP philippines
SG Asia/Singapore SGD singapore
CO America/Bogota COP colombia
ZA Africa/Johannesburg ZAR
"""
_ROWS = [line.split() for line in _TABLE.strip().splitlines()]
COUNTRY_OF_ZONE = {row[1]: row[0] for row in _ROWS}
ZONE_OF_COUNTRY = {row[0]: row[1] for row in _ROWS if row[0] != "US"}
COUNTRY_OF_CURRENCY = {row[2]: row[0] for row in _ROWS}
CHANGING_ZONES = [row[1] for row in _ROWS[:14]]
"""One zone for each way of changing the clocks, the likeliest first."""

_NAMES = {name: row[0] for row in _ROWS for name in row[3:]}
_EUROPE = {row[0] for row in _ROWS if row[1].startswith("Europe/")}


def country_in(labels: Iterable[str]) -> str | None:
    """The country of the first label that names one: "BZN|FI", "DK1", "NSW1", "Spain"."""
    for label in labels:
        code = re.fullmatch(r"(?:BZN\||.* \()?([A-Z]{2})(?:\d|[-_(][\w()-]+)?\)?", label)
        if code and code[1] in _EUROPE:
            return code[1]
        for word in re.findall("sa1|[a-z]+", fold(label)):
            if word in _NAMES:
                return _NAMES[word]
    return None
