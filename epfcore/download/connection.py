"""Asking a service, with time-outs and a few patient retries."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from time import sleep

import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from epfcore.download.pacing import turn
from epfcore.download.statements import closure, quoted, stated_reason
from epfcore.errors import SpotlensError

MIRROR = "SPOTLENS_DOWNLOAD_MIRROR"
"""Names a server that stands in for all services: https://HOST/PATH is asked for at MIRROR/HOST/PATH."""
TIMEOUT = (10.0, 90.0)
"""Seconds to connect, and to wait for the reply's next bytes."""
PAUSES = (1, 3, 9)
"""Seconds before each retry."""
RATE_PAUSE, LONGEST_PAUSE = 30, 180
AGENT = "Mozilla/5.0 (compatible; Spotlens)"  # AEMO turns away the default agents of HTTP libraries


@dataclass
class Connection:
    """No message from here holds an address or a library's error, since those may hold the token."""

    title: str
    token: str = field(default="", repr=False)
    waiting: Callable[[str], None] = lambda reason: None
    """Told each second why nothing is happening."""
    notices: list[str] = field(default_factory=list)
    """What the user should hear of the replies, beyond their data."""
    absence: str = ""
    """Why the service last said that it had nothing."""

    def content(self, url: str, query: Mapping[str, object] | None = None) -> bytes | None:
        """The body of the reply, or None if the service has nothing at that address."""
        reply = self.get(url, query)
        if reply.status_code in (204, 404):
            self.absence = self._reason(reply)
            return None
        if not reply.ok:
            raise self.refusal(reply)
        return reply.content

    def _reason(self, reply: requests.Response) -> str:
        """A sentence to append, if the service gave a reason."""
        words = quoted(stated_reason(reply), self.token)
        return f' It says: "{words}"' + "." * (not words.endswith(".")) if words else ""

    def refusal(self, reply: requests.Response) -> SpotlensError:
        if self.token and reply.status_code in (401, 403):
            return SpotlensError(
                f"{self.title} did not accept the token.{self._reason(reply)} "
                "Check the token in your account's settings there."
            )
        return SpotlensError(
            f"{self.title} refused the request (HTTP {reply.status_code}).{self._reason(reply)} "
            "Check the zone and the dates, or fetch the files from its website and upload them."
        )

    def get(self, url: str, query: Mapping[str, object] | None = None) -> requests.Response:
        """The first reply that is not a passing fault."""
        if mirror := os.environ.get(MIRROR):
            url = f"{mirror.rstrip('/')}/{url.partition('://')[2]}"
        for pause in (*PAUSES, None):
            self._wait(turn(url), f"{self.title} limits how often it may be asked. Asking")
            reply = self._once(url, {name: str(value) for name, value in (query or {}).items()})
            if isinstance(reply, str):
                fault, remedy, asked = reply, "Check the connection and any proxy, then try again.", 0
            elif reply.status_code == 429 or reply.status_code >= 500:
                fault, remedy, asked = self._busy(reply)
            else:
                if sunset := quoted(reply.headers.get("Sunset", ""), self.token):  # RFC 8594
                    self.notices.append(closure(self.title, f" on {sunset}"))
                return reply
            if pause is None or asked > LONGEST_PAUSE:
                break
            self._wait(max(pause, asked), f"{fault} Trying again")
        raise SpotlensError(f"{fault} {remedy}")

    def _wait(self, seconds: int, reason: str) -> None:
        for left in range(seconds, 0, -1):
            self.waiting(f"{reason} in {left} s")
            sleep(1)

    def _once(self, url: str, query: Mapping[str, str]) -> requests.Response | str:
        """A reply, or why there was none."""
        try:
            return requests.get(url, query, headers={"User-Agent": AGENT}, timeout=TIMEOUT)
        except requests.exceptions.SSLError:
            return f"The secure connection to {self.title} could not be verified."
        except requests.ReadTimeout:
            return f"{self.title} did not answer within {TIMEOUT[1]:g} seconds."
        except requests.exceptions.ChunkedEncodingError:
            return f"The reply from {self.title} broke off."
        except requests.RequestException:
            return f"{self.title} cannot be reached: this computer seems to be offline."

    def _busy(self, reply: requests.Response) -> tuple[str, str, int]:
        """The fault, its remedy, and the seconds that the service asks us to wait."""
        limited = reply.status_code == 429
        try:
            asked = math.ceil(Retry().parse_retry_after(reply.headers.get("Retry-After", "")))
        except InvalidHeader:
            asked = RATE_PAUSE if limited else 0
        fault = (
            "limits how often it may be asked" if limited else f"is out of order (HTTP {reply.status_code})"
        )
        when = f"in {math.ceil(asked / 60)} minutes" if asked > 60 else "later"
        remedy = f"{self._reason(reply)} Try again {when}; what has arrived is kept."
        return f"{self.title} {fault}.", remedy.lstrip(), asked
