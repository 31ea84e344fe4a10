"""The `spotlens` command. Each command imports what it needs only when it runs, so that all start quickly."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module

from epfcore.cli.parser import parse
from epfcore.cli.say import saying_warnings
from epfcore.errors import SpotlensError
from epfcore.runs.storage.held import HeldError, is_held

MODULES = {
    "app": "app",
    "read": "data",
    "download": "data",
    "weather": "weather",
    "models": "train",
    "backtest": "train",
    "forecast": "morning",
    "record": "morning",
    "explain": "results",
    "effect": "results",
    "report": "results",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and give its exit status: 0, or 2 for a refusal."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        command = getattr(import_module(f"{__name__}.{MODULES[arguments.command]}"), arguments.command)
        with nullcontext() if arguments.command == "app" else saying_warnings():
            command(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except SpotlensError as error:
        print(f"spotlens: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        place = error.filename or "the output"
        fault = f"{place}: {error.strerror or error}. Check the path and the disk."
        print(f"spotlens: {HeldError(place) if is_held(error) else fault}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("spotlens: interrupted. Whatever had finished is kept.", file=sys.stderr)
        return 130
    return 0
