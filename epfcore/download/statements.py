"""What a service says besides its data: why it refused, and that it will close."""

from __future__ import annotations

import html
import re
from contextlib import suppress
from textwrap import shorten
from urllib.parse import quote_plus

import requests

LONGEST = 300
_KEYS = ("reason", "detail", "message", "msg", "error")


def quoted(text: str, token: str = "") -> str:
    """A service's words as one short line, without the token or anything that would steer a terminal."""
    for secret in filter(None, (token, quote_plus(token))):
        text = re.sub(re.escape(secret), "…", text, flags=re.IGNORECASE)
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return shorten(printable, LONGEST, placeholder=" …")


def _in_json(value: object) -> str:
    if isinstance(value, dict):
        return next((text for key in _KEYS if (text := _in_json(value.get(key)))), "")
    if isinstance(value, list):
        return "; ".join(filter(None, map(_in_json, value)))
    return value if isinstance(value, str) else ""


def stated_reason(reply: requests.Response) -> str:
    """From JSON, an ENTSO-E acknowledgement or plain text. A web page gives none."""
    with suppress(ValueError, RecursionError):
        return _in_json(reply.json())
    text = reply.content[:20_000].decode(errors="replace").strip()
    if text.startswith("<"):
        return html.unescape("; ".join(re.findall(r"<text>([^<]*)</text>", text)))
    return "" if "\ufffd" in text else text


def closure(title: str, detail: str = "") -> str:
    return (
        f"{title} has given notice that it will close the service that Spotlens uses{detail}. "
        "Update Spotlens, or move to another source, before downloads stop."
    )
