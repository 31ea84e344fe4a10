"""The flags that answer the reader's questions, for every command that takes files."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

NEIGHBOURS = "other zones to take as drivers: all, DE-LU,BE or, for files, BE=belgium.csv"


def pair(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' has no = between the column and its value")
    return column, value


def repeated(metavar: str, **more: Any) -> dict[str, Any]:
    return {"action": "append", "default": [], "metavar": metavar, **more}


def add_reading(command: argparse.ArgumentParser, files: str = "+") -> None:
    add = command.add_argument
    add("files", nargs=files, type=Path, metavar="FILE", help="price and driver files, as downloaded")
    add("--price", metavar="COL", help="the column of prices")
    add("--where", **repeated("COL=VALUE", type=pair), help="keep only these rows; repeats")
    add("--neighbours", **repeated("all|ZONES"), help=NEIGHBOURS)
    add("--timezone", metavar="ZONE", help="the market's time zone, such as Europe/Berlin")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="where the dates do not show it")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , where the numbers do not show it")
    add("--stamps", choices=("start", "end"), help="which end of its interval a time marks")
    add("--clock", **repeated("[FILE=]ZONE"), help="the zone that plain times are in, if not the market's")
    add("--convert", **repeated("UNIT=FACTOR|drop", type=pair), help="what to do with an earlier unit")
    add("--repeats", choices=("first", "last"), help="which row counts where most times have several")
    add("--all-columns", action="store_true", help="keep a fuel's open, high, low and volume too")
