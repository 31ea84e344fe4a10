"""What is known of each operator's files. The general reader works out whatever an entry leaves open.

The first entry whose signature matches is used, so keep signatures narrow.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from epfcore.reading.vocabulary.words import key


@dataclass(frozen=True)
class Operator:
    """Patterns are matched against names in lower case, without accents, spaces or underscores."""

    name: str
    signature: str
    """Patterns, separated by spaces, that must each match the start of a heading or of a title cell."""
    zone: str | None = None
    """The market's clock, which its files' times are on unless they say otherwise."""
    country: str | None = None
    unit: str = ""
    price: str = ""
    date_order: str | None = None
    ends_up_to: int = 0
    """Stamps are the ends of intervals that last up to so many minutes."""
    time: str = ""
    """The time column, where another might be taken for it."""
    where: Mapping[str, str] = field(default_factory=dict)
    """Rows to keep unless the user chooses others: column -> pattern of values."""
    headings: tuple[str, ...] = ()
    """For files without any."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """Readable names, with units, for coded columns."""
    other_zones: tuple[str, ...] = ()
    """The clocks of its other systems, whose files look the same."""


_CET, _EASTERN, _CENTRAL, _EST = "Europe/Brussels", "America/New_York", "America/Chicago", "Etc/GMT+5"
_MEXICO = tuple(
    f"America/{city}"
    for city in ("Tijuana", "Mazatlan", "Hermosillo", "Chihuahua", "Ciudad_Juarez", "Matamoros", "Cancun")
)
_AEMO_LABELS = {
    "totaldemand": "Demand (MW)",
    "availablegeneration": "Available generation (MW)",
    "netinterchange": "Net interchange (MW)",
    "rop": "Price before overrides (AUD/MWh)",
}
_PARTS = {"mcc": "Congestion ($/MWh)", "mlc": "Losses ($/MWh)", "mec": "Energy component ($/MWh)"}
_PJM_LABELS = {
    code + market: f"{label} ($/MWh)"
    for market in ("da", "rt")
    for code, label in zip(
        ("congestionprice", "marginallossprice", "systemenergyprice"),
        ("Congestion", "Losses", "System energy price"),
        strict=True,
    )
}

# fmt: off
OPERATORS = (
    Operator("AEMO", "settlementdate$ region(id)?$ rrp$|totaldemand$", "Australia/Brisbane", "AU", "AUD/MWh",
             "rrp", "dmy", 30, "settlementdate", {"intervention": "0"}, labels=_AEMO_LABELS),
    Operator("AEMO", "settlementdate$ rrp$", "Australia/Brisbane", "AU", "AUD/MWh", "rrp", "dmy", 30,
             labels=_AEMO_LABELS),
    Operator("AEMO", "settlementdate$ spotprice scheduleddemand", "Australia/Brisbane", "AU", "AUD/MWh",
             "spotprice.*", "dmy", 30),
    Operator("AEMO Western Australia", "tradingdate tradinginterval finalprice", "Australia/Perth", "AU-WA",
             "AUD/MWh", "finalprice.*", "dmy"),
    Operator("AESO", r"date\(he\)", "America/Edmonton", "CA-AB", "CAD/MWh",
             r"price\(\$\)|actualpostedpoolprice", "mdy",
             labels={"30ravg($)": "30-day average price (CAD/MWh)"}),
    Operator("AESO", "datebegin(gmt|local) actualpoolprice", "America/Edmonton", "CA-AB", "CAD/MWh",
             "actualpoolprice"),
    Operator("CAISO", "intervalstarttimegmt|oprdt (xml)?dataitem", "America/Los_Angeles", "US", "USD/MWh",
             "mw|prc|value", "mdy", where={"xmldataitem": "lmpprc"}),
    Operator("CENACE", "hora$ preciomarginallocal|preciozonal", "America/Mexico_City", "MX", "MXN/MWh",
             "preciomarginallocal.*|preciozonal.*", "dmy", other_zones=_MEXICO),
    Operator("EIA", r"source:u\.s\.energyinformation", country="US", date_order="mdy"),
    Operator("Elering", "ajatempel kuupaev", "Europe/Tallinn", None, "EUR/MWh", date_order="dmy"),
    Operator("Elexon", "settlementdate settlementperiod", "Europe/London", "GB", "GBP/MWh",
             "systemsellprice.*", "dmy"),
    Operator("EMC Singapore", "period$ usep|wep", "Asia/Singapore", "SG", "SGD/MWh", r"(usep|wep)(\(.*)?",
             "dmy"),
    Operator("EMI New Zealand", "tradingperiod pointofconnection|node$|regionid", "Pacific/Auckland", "NZ",
             "NZD/MWh", date_order="dmy"),
    Operator("Energinet", "(hour|time)(dk|utc)$ pricearea", "Europe/Copenhagen", None, "EUR/MWh",
             "(spot|dayahead)priceeur"),
    Operator("ENTSO-E", r"mtu\((cet|utc|eet|wet)", _CET, None, "EUR/MWh", "day-aheadprice.*", "dmy"),
    Operator("ENTSO-E", "resolutioncode mapcode", _CET, None, "EUR/MWh"),
    Operator("EPEX SPOT", "deliveryday hour3a", "Europe/Paris", None, "EUR/MWh", date_order="dmy"),
    Operator("EPİAŞ", "tarih|date ptf|mcp.tl", "Europe/Istanbul", "TR", "TRY/MWh",
             r"(ptf|mcp)(\((tl|try).*)?", "dmy"),
    Operator("ERCOT", "deliverydate|scedtimestamp settlementpoint|busname", _CENTRAL, "US", "USD/MWh",
             "settlementpointprice|lmp", "mdy"),
    Operator("GME", "data ora pun$", "Europe/Rome", "IT", "EUR/MWh", "pun", "dmy"),
    Operator("GME", "data(/date.*)?$ ora(/hour)?$", "Europe/Rome", "IT", "EUR/MWh", date_order="dmy"),
    Operator("IESO", "hoep", _EST, "CA-ON", "CAD/MWh", "hoep.*"),
    Operator("IESO", "deliveryhour pricinglocation", _EST, "CA-ON", "CAD/MWh", "lmp"),
    Operator("IEX", r"timeblock .*\(rs/mwh", "Asia/Kolkata", "IN", "INR/MWh", "mcp.*", "dmy"),
    Operator("ISO New England", "hourending locationid locationalmarginalprice", _EASTERN, "US", "USD/MWh",
             "locationalmarginalprice", "mdy"),
    Operator("ISO New England", "hrend dalmp rtlmp", _EASTERN, "US", "USD/MWh", date_order="mdy"),
    Operator("JEPX", "時刻コード", "Asia/Tokyo", "JP", "JPY/kWh", "システムプライス.*"),
    Operator("KPX", "기간|구분|거래일 가중평균|.*smp", "Asia/Seoul", "KR", "KRW/kWh"),
    Operator("MISO", "node$ type$ value$ he1$", _EST, "US", "USD/MWh", date_order="mdy",
             where={"value": "lmp"}),
    Operator("Nord Pool", "elspotprices", "Europe/Oslo", price="sys", date_order="dmy"),
    Operator("Nord Pool", r"deliverystart\(cet", "Europe/Oslo", unit="EUR/MWh", date_order="dmy"),
    Operator("NYISO", "timestamp name$ ptid", _EASTERN, "US", "USD/MWh", "lbmp.*", "mdy", 15),
    Operator("NYISO", "zoneptid|generatorptid", _EASTERN, "US", "USD/MWh", ".*lbmp", "mdy"),
    Operator("OMIE", "marginalpdbcpt", "Europe/Madrid", None, "EUR/MWh", "portugal",
             headings=("Year", "Month", "Day", "Period", "Portugal", "Spain")),
    Operator("OMIE", "marginalp[di]bc", "Europe/Madrid", None, "EUR/MWh", "spain",
             headings=("Year", "Month", "Day", "Period", "Portugal", "Spain")),
    Operator("OMIE", "om(ie|el)-mercado", "Europe/Madrid", None, "EUR/MWh", "precio.*espanol.*", "dmy"),
    Operator("OTE", "hodina|perioda .*cena", "Europe/Prague", "CZ", date_order="dmy"),
    Operator("PJM", "datetimebeginning(ept|utc)", _EASTERN, "US", "USD/MWh", "totallmp.*", "mdy",
             labels=_PJM_LABELS),
    Operator("PSE", "dtime$ rcepln|csdacpln", "Europe/Warsaw", "PL", "PLN/MWh", "rcepln|csdacpln",
             ends_up_to=60),
    Operator("PSE", "data|doba godzina|czas|oreb rce|cro", "Europe/Warsaw", "PL", "PLN/MWh", "(rce|cro)\\b.*",
             "dmy"),
    Operator("Red Eléctrica", "geoid geoname datetime", "Europe/Madrid", None, "EUR/MWh", "value"),
    Operator("SMARD", ".*(originalauflosung|berechneteauflosung)", "Europe/Berlin",
             price="deutschland/luxemburg.*", date_order="dmy"),
    Operator("SMARD", r".*(original|calculated)resolutions|(germany|deutschland)/luxemb\w+\[",
             "Europe/Berlin", price="(germany|deutschland)/luxemb.*"),
    Operator("SPP", "gmtintervalend", _CENTRAL, "US", "USD/MWh", "lmp", "mdy", 60, labels=_PARTS),
)
# fmt: on
UNKNOWN = Operator("", "")


def identify(cells: Iterable[str]) -> Operator:
    """The first operator whose signature is among a table's headings and title cells."""
    text = "\n".join(key(cell) for cell in cells)
    for operator in OPERATORS:
        if all(re.search(f"(?m)^(?:{pattern})", text) for pattern in operator.signature.split()):
            return operator
    return UNKNOWN
