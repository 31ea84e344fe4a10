"""The command that adds weather to a market."""

from __future__ import annotations

import sys
from argparse import Namespace

from epfcore import reading
from epfcore.cli.data import read_options
from epfcore.cli.say import progress_line, say
from epfcore.download.weather import add_weather


def weather(arguments: Namespace) -> None:
    found = reading.read(arguments.files, read_options(arguments))
    say(*found.notes)
    with progress_line() as progress:
        found = add_weather(
            found.market,
            arguments.zone,
            arguments.point,
            non_commercial=arguments.non_commercial,
            progress=progress,
        )
    say(*found.notes, found.market.source.get("attribution"))
    sys.stdout.write(reading.to_csv(found.market))
