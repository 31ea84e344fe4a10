"""Europe's bidding zones, for the two services that cover them."""

from epfcore.download.source import Zone

AUCTION_CLOCK = "Europe/Berlin"
"""The coupled auction's delivery days are Central European in Lisbon and Helsinki too."""
LATE = ("wind_onshore_forecast", "wind_offshore_forecast", "solar_forecast")
"""Regulation 543/2013 asks for these by 18:00, and bids close at 12:00."""

_ZONES = (
    ("DE-LU", "Germany and Luxembourg", "DE_LU"),
    ("AT", "Austria", "AT"),
    ("BE", "Belgium", "BE"),
    ("BG", "Bulgaria", "BG"),
    ("CH", "Switzerland", "CH"),
    ("CZ", "Czechia", "CZ"),
    ("DE-AT-LU", "Germany, Austria and Luxembourg, to September 2018", "DE_AT_LU"),
    ("DK1", "West Denmark", "DK_1"),
    ("DK2", "East Denmark", "DK_2"),
    ("EE", "Estonia", "EE"),
    ("ES", "Spain", "ES"),
    ("FI", "Finland", "FI"),
    ("FR", "France", "FR"),
    ("GR", "Greece", "GR"),
    ("HR", "Croatia", "HR"),
    ("HU", "Hungary", "HU"),
    ("IE(SEM)", "Ireland and Northern Ireland", "IE_SEM"),
    ("IT-North", "North Italy", "IT_NORD"),
    ("IT-Centre-North", "Centre-north Italy", "IT_CNOR"),
    ("IT-Centre-South", "Centre-south Italy", "IT_CSUD"),
    ("IT-South", "South Italy", "IT_SUD"),
    ("IT-Calabria", "Calabria", "IT_CALA"),
    ("IT-Sardinia", "Sardinia", "IT_SARD"),
    ("IT-Sicily", "Sicily", "IT_SICI"),
    ("LT", "Lithuania", "LT"),
    ("LV", "Latvia", "LV"),
    ("ME", "Montenegro", "ME"),
    ("NL", "Netherlands", "NL"),
    ("NO1", "South-east Norway", "NO_1"),
    ("NO2", "South-west Norway", "NO_2"),
    ("NO3", "Central Norway", "NO_3"),
    ("NO4", "North Norway", "NO_4"),
    ("NO5", "West Norway", "NO_5"),
    ("PL", "Poland", "PL"),
    ("PT", "Portugal", "PT"),
    ("RO", "Romania", "RO"),
    ("RS", "Serbia", "RS"),
    ("SE1", "Sweden, Luleå", "SE_1"),
    ("SE2", "Sweden, Sundsvall", "SE_2"),
    ("SE3", "Sweden, Stockholm", "SE_3"),
    ("SE4", "Sweden, Malmö", "SE_4"),
    ("SI", "Slovenia", "SI"),
    ("SK", "Slovakia", "SK"),
)
ZONES = tuple(Zone(code, name, code[:2]) for code, name, _ in _ZONES)
AREAS = {code: area for code, _, area in _ZONES}
"""What entsoe-py calls each zone."""
