"""Who may ask Open-Meteo: the holder of a paid key, or a user who has accepted the free service's terms."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from epfcore.errors import SpotlensError
from epfcore.paths import workspace_folder

KEY_VARIABLE = "OPEN_METEO_API_KEY"
TERMS = (
    "Open-Meteo's free service is for non-commercial use only, up to 10,000 calls a day "
    "(https://open-meteo.com/en/terms). For trading or other business you need a paid key, on the "
    "Professional plan or above. The data is under CC BY 4.0, so credit Open-Meteo wherever you show it."
)
CREDIT = "Weather data by Open-Meteo.com, CC BY 4.0, averaged and converted by Spotlens."
FREE_CREDIT = "It came from Open-Meteo's free service, which is for non-commercial use only."
_KEY_REMEDY = f"Enter your key on the Data page, or set {KEY_VARIABLE}."


def _acceptance() -> Path:
    return workspace_folder() / "open-meteo-terms.txt"


def accepted() -> bool:
    return _acceptance().is_file()


def accept() -> None:
    """Remember it for this workspace. Where that cannot be written, the user is asked again next time."""
    with suppress(OSError):
        _acceptance().parent.mkdir(parents=True, exist_ok=True)
        _acceptance().write_text(f"Accepted: {TERMS}\n", "utf-8")


def paid_key(given: str | None = None) -> str:
    return (given or "").strip() or os.environ.get(KEY_VARIABLE, "").strip()


def admitted(given: str | None, non_commercial: bool = False, paid_before: bool = False) -> str:
    """The key to send, or "" for the free service. A paying user is never moved to that unawares."""
    if key := paid_key(given):
        return key
    if paid_before:
        raise SpotlensError(f"It was fetched with a paid key, which is never saved. {_KEY_REMEDY}")
    if non_commercial:
        accept()
    elif not accepted():
        raise SpotlensError(
            f"{TERMS} {_KEY_REMEDY} If your use is non-commercial, say so once: on the Data page, with "
            "`spotlens weather --non-commercial`, or with non_commercial=True in Python."
        )
    return ""
