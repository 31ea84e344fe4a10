"""The commands that print a market."""

from __future__ import annotations

import sys
from argparse import Namespace

from epfcore import reading
from epfcore.cli.say import progress_line, say
from epfcore.errors import SpotlensError


def read_options(arguments: Namespace) -> reading.ReadOptions:
    where = dict(arguments.where)
    if len(where) < len(set(arguments.where)):
        raise SpotlensError("--where gives one column two values. Give one, or use --each for all of them.")
    names = ("price", "timezone", "date_order", "decimal", "stamps", "repeats", "all_columns", "neighbours")
    clocks = {file: zone for file, _, zone in (text.rpartition("=") for text in arguments.clock)}
    return reading.ReadOptions(
        where=where,
        clock=clocks.pop("", None),
        clocks=clocks,
        convert=dict(arguments.convert),
        **{name: getattr(arguments, name) for name in names},
    )


def read(arguments: Namespace) -> None:
    found = reading.read(arguments.files, read_options(arguments))
    say(*found.notes)
    sys.stdout.write(reading.to_csv(found.market))


def download(arguments: Namespace) -> None:
    from epfcore.download import download

    with progress_line() as progress:
        asked = (arguments.source, arguments.zone, arguments.start, arguments.end)
        found = download(*asked, progress=progress, neighbours=arguments.neighbours)
    say(*dict.fromkeys([*found.notes, found.market.source.get("attribution")]))
    sys.stdout.write(reading.to_csv(found.market))
