"""The commands and their options."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import NoReturn

from epfcore.cli.reading_flags import add_reading, pair, repeated
from epfcore.errors import SpotlensError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SpotlensError(f"{message}. See `{self.prog} --help`.")


class Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version

        print(f"spotlens {version('spotlens')}")
        parser.exit()


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a date like 2024-03-15") from None


def _whole(low: int, high: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from {low} to {high}")
        return int(text)

    return convert


def _limit(text: str) -> float | str:
    try:
        return text if text in ("auto", "none") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a price, auto or none") from None


def _limits(command: Parser, default: str | None) -> None:
    usual = "auto, one that the price keeps hitting" if default else "the run's"
    for name, side in (("floor", "below"), ("cap", "above")):
        about = f"no forecast or range goes {side} it; default: {usual}"
        command.add_argument(f"--{name}", type=_limit, default=default, metavar="PRICE|auto|none", help=about)


def _next_horizon(command: Parser) -> None:
    command.add_argument("--insist", action="store_true", help="use drivers' values that look wrong")
    _limits(command, None)


def _app(command: Parser) -> None:
    add = command.add_argument
    add("--port", type=_whole(1, 65535), metavar="N", help="default: 8501, or the next that is free")
    add("--host", default="127.0.0.1", metavar="H", help="the address to listen on; default: 127.0.0.1")
    add("--allow-host", **repeated("NAME"), help="a name by which visitors reach the app; repeats")


def _risk(command: Parser, default: str) -> None:
    add = command.add_argument
    add(
        "--quantiles", type=lambda text: tuple(text.split(",")), metavar="0.2,0.8", help="add these quantiles"
    )
    add("--peak", metavar="8-20", help=f"the peak block's hours on weekdays, or '8-20 daily'; {default}")


def _backtest(command: Parser) -> None:
    add_reading(command)
    add = command.add_argument
    models = "a name from `spotlens models`, or a recipe's .json file; repeats"
    add("--model", action="extend", nargs="+", required=True, metavar="NAME", help=models)
    add("--horizon", metavar="day-ahead|Nd|N", help="2d to 14d, or steps; default: day-ahead, or else 1")
    add("--test-from", type=_day, metavar="DATE", help="the first local day tested; default: the last 20%%")
    add("--test-to", type=_day, metavar="DATE", help="the last local day tested")
    add("--known-ahead", **repeated("COL"), help="a driver published before its interval; repeats")
    add("--observed", **repeated("COL"), help="a driver known only afterwards; repeats")
    add("--late", **repeated("COL"), help="a driver published only after the auction; repeats")
    add("--role", **repeated("COL=ROLE", type=pair), help="a driver's part in constructed features; repeats")
    add("--country", metavar="CC", help="whose holidays apply, such as DE or AU-QLD")
    add("--seed", type=_whole(0, 2**31 - 1), default=0, metavar="N", help="default: 0")
    add("--effort", choices=("quick", "full"), default="quick", help="full trains longer and searches wider")
    add("--refit-days", type=_whole(1, 100_000), metavar="N", help="default: each model's own schedule")
    _limits(command, "auto")
    _risk(command, "default: the market's convention")
    add("--as-published", action="store_true", help="let hybrids see the whole series, look-ahead and all")
    add("--audit", action="store_true", help="run hybrids live, as published and without decomposition")
    add("--each", metavar="COL", help="one run for each value of this column, in RUN/<value>/")
    add(
        "--workers",
        type=_whole(1, 1024),
        metavar="N",
        help="local processes; default with --each: one a core",
    )
    add("--scheduler", metavar="ADDRESS", help="send the work to a Dask cluster")
    add("--out", type=Path, required=True, metavar="RUN", help="the folder for the results")


def _forecast(command: Parser) -> None:
    add = command.add_argument
    add("run", type=Path, metavar="RUN")
    add_reading(command, files="*")
    add("--model", action="extend", nargs="+", metavar="NAME", help="default: all of the run's models")
    add("--refresh", action="store_true", help="download what is new and keep it; implies --stand-in")
    add("--source", nargs=2, metavar=("SOURCE", "ZONE"), help="where to refresh from; it is remembered")
    add("--keep", action="store_true", help="keep the data of FILE in the run, for later forecasts")
    add("--stand-in", action="store_true", help="fill drivers that lack sound values, and widen the ranges")
    add("--without-missing", action="store_true", help="refit without drivers where they lack sound values")
    _next_horizon(command)
    add("--report", type=Path, metavar="FILE", help="also write the report, as .html or .zip")
    add("--brief", type=Path, metavar="FILE", help="also write a morning note of a page or two, as .html")
    add("--json", action="store_true", help="print JSON, with reasons and warnings, instead of CSV")
    _risk(command, "default: the run's own")
    add("--odds", action="store_true", help="add the chances of a negative price and of one --above")
    add("--above", type=float, metavar="PRICE", help="default: what 1 in 20 of the last year's prices passed")
    add("--paths", type=_whole(1, 10_000), default=0, metavar="N", help="print N joint scenarios instead")
    add("--blocks", action="store_true", help="print base, peak, off-peak and the spread instead")


def _record(command: Parser) -> None:
    command.add_argument("run", type=Path, metavar="RUN")
    command.add_argument("--model", action="extend", nargs="+", metavar="NAME", help="default: all")


def _explain(command: Parser) -> None:
    add = command.add_argument
    add("run", type=Path, metavar="RUN")
    add("--model", required=True, metavar="NAME")
    add("--at", required=True, metavar="TIME", help="the start of the interval, such as 2024-03-15T18:00")
    add("--origin", metavar="TIME", help="which of the forecasts that cover it, for more than one step")
    add("--by", choices=("driver", "input"), help="the things in your file, or (default) the model's inputs")
    add("--against", choices=("yesterday", "typical"), help="where to start by driver; default: yesterday")
    add("--mean", action="store_true", help="by driver, explain the mean of the whole day or horizon")
    add("--zone", default="", metavar="ZONE", help="by driver, open this neighbour into its drivers")
    _next_horizon(command)


def _effect(command: Parser) -> None:
    add = command.add_argument
    add("run", type=Path, metavar="RUN")
    add("--model", required=True, metavar="NAME")
    add("--driver", required=True, metavar="COL")


def _report(command: Parser) -> None:
    command.add_argument("run", type=Path, metavar="RUN")
    command.add_argument("--out", type=Path, required=True, metavar="FILE.html|FILE.zip")


def _download(command: Parser) -> None:
    add = command.add_argument
    add("source", metavar="SOURCE", help="energy-charts, aemo, nyiso, or entsoe (needs a token)")
    add("zone", metavar="ZONE", help="such as DE-LU, QLD1 or N.Y.C.")
    add("--from", dest="start", type=_day, required=True, metavar="DATE")
    add("--to", dest="end", type=_day, required=True, metavar="DATE")
    add(
        "--neighbours", **repeated("all|ZONES"), help="the interconnected zones too, or some such as DE-LU,BE"
    )


def _weather(command: Parser) -> None:
    add_reading(command)
    add = command.add_argument
    add("--zone", metavar="ZONE", help="such as DE-LU or QLD1; default: the one that the file names")
    add("--point", **repeated("LAT,LON"), help="a place of your own, such as --point=-31.9,115.9; repeats")
    add("--non-commercial", action="store_true", help="accept the free service's terms; it is remembered")


COMMANDS: dict[str, tuple[str, Callable[[Parser], None] | None]] = {
    "app": ("start the web app (the default)", _app),
    "models": ("list the models, one a line", None),
    "read": ("print files as tidy CSV", add_reading),
    "backtest": ("train models and score them on a test period", _backtest),
    "forecast": ("print the forecast for the horizon after the last price", _forecast),
    "record": ("print every forecast that a run has issued, with the prices that came", _record),
    "explain": ("print one forecast's Shapley values", _explain),
    "effect": ("print how the forecast follows a driver (partial dependence)", _effect),
    "report": ("write a run's report", _report),
    "download": ("print a market's prices from its operator as tidy CSV", _download),
    "weather": ("print files as tidy CSV, with weather forecasts from Open-Meteo", _weather),
}


def parse(words: Sequence[str]) -> argparse.Namespace:
    parser = Parser(prog="spotlens", description="Electricity price forecasts that a trader can defend.")
    parser.add_argument("--version", action=Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, (summary, fill) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        command.set_defaults(command=name)
        if fill:
            fill(command)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words = ["app", *words]
    if words[0] in COMMANDS:
        return commands.choices[words[0]].parse_intermixed_args(words[1:])
    return parser.parse_args(words)
