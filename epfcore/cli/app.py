"""Starting the web app."""

from __future__ import annotations

import ipaddress
import runpy
import sys
from argparse import Namespace
from collections.abc import Sequence

from epfcore.cli.say import say
from epfcore.paths import app_folder

LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
SHARED = (
    "Warning: the app listens beyond this machine and has no login. All visitors share one workspace: "
    "each can read and delete every market and run. docs/running.md shows how to put a login in front."
)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def server_options(host: str, port: int | None, names: Sequence[str]) -> list[str]:
    """Streamlit's options. Naming the allowed hosts keeps other web sites from reaching a local app."""
    allowed = [*LOCAL_NAMES, host, *names] if is_loopback(host) or names else ["*"]
    options = [
        f"--server.address={host}",
        *(f"--server.allowedHosts={name}" for name in dict.fromkeys(allowed)),
    ]
    if not is_loopback(host):
        # Without this, Streamlit asks an outside service for this machine's public address.
        options.append(f"--browser.serverAddress={names[0] if names else 'localhost'}")
    return options + ([f"--server.port={port}"] if port else [])


def app(arguments: Namespace) -> None:
    if not is_loopback(arguments.host):
        say(SHARED)
    options = server_options(arguments.host, arguments.port, arguments.allow_host)
    sys.argv = ["streamlit", "run", str(app_folder() / "app.py"), *options]
    runpy.run_module("streamlit", run_name="__main__")  # `python -m streamlit`, in this process
