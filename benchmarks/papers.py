"""Remake the tables of docs/papers.md and docs/stl-stack.md, and write them there.

Finished backtests are kept, so the command can be stopped and started again. With --model, nothing is
written: those models are scored on a study, perhaps in another mode, effort or test period.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks import paper_tables, stack
from benchmarks.common import ROOT, markdown, table
from benchmarks.paper_tables import absolute, calm, forecasts, root_squared
from benchmarks.results import Row, with_spread
from benchmarks.studies import STUDIES, Study
from epfcore.models.catalogue import PAPERS

DOCS = {ROOT / "docs" / "papers.md": paper_tables.TABLES, ROOT / "docs" / "stl-stack.md": stack.TABLES}


def write(page: Path, name: str, rows: Iterable[Row]) -> str:
    """Put a table between its two marks in a page."""
    text = "\n".join(markdown(rows))
    marks = re.compile(rf"(<!-- table: {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    changed, count = marks.subn(lambda m: f"{m[1]}\n{text}\n\n{m[2]}", page.read_text(encoding="utf-8"))
    if not count:
        raise SystemExit(f"{page} has no place for '{name}'. Add <!-- table: {name} --> and <!-- end -->.")
    page.write_text(changed, encoding="utf-8")
    return text


def compare(study: Study, models: Sequence[str], published: bool, effort: str) -> Iterator[Row]:
    scores = {"MAE": absolute, "Calm MAE": calm, "RMSE": root_squared}
    for model in models:
        made = forecasts(study, model, published, effort)
        found = {
            title: with_spread([score(study, rows) for rows in made], 4) for title, score in scores.items()
        }
        yield {"Model": model} | found


def _explore(name: str, arguments: argparse.Namespace) -> None:
    study = STUDIES[name]
    if arguments.test:
        first, last = arguments.test
        study = replace(study, test_from=first, full_from=first, test_to=last)
    models = arguments.model or [study.paper, *PAPERS[study.paper], "naive", "auto"]
    print(f"\n{name}")
    table(compare(study, models, arguments.mode == "published", arguments.effort or "quick"))


def main() -> None:
    pages = {name: page for page, tables in DOCS.items() for name in tables}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"tables, of: {', '.join(pages)}")
    explore = parser.add_argument_group(
        "to score studies without writing", f"NAME is of: {', '.join(STUDIES)}"
    )
    explore.add_argument("--model", action="append", help="default: the paper's, its baselines, naive, auto")
    explore.add_argument("--effort", choices=("quick", "full"))
    explore.add_argument("--mode", choices=("live", "published"))
    explore.add_argument("--test", nargs=2, metavar=("FROM", "TO"), help="another test period")
    arguments = parser.parse_args()
    exploring = arguments.model or arguments.effort or arguments.mode or arguments.test
    if unknown := set(arguments.names) - {*STUDIES, *(() if exploring else pages)}:
        parser.error(f"no table or study '{min(unknown)}'")
    for name in arguments.names or list(STUDIES if exploring else pages):
        if exploring or name not in pages:
            _explore(name, arguments)
        else:
            print(f"\n{name}\n\n{write(pages[name], name, DOCS[pages[name]][name]())}", flush=True)


if __name__ == "__main__":
    main()
