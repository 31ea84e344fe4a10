"""Writing a report, alone or in a ZIP with its tables and its run."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.progress import Progress, silent, within
from epfcore.report.content import Report, compose
from epfcore.report.page import html_bytes
from epfcore.report.workbook import workbook_bytes
from epfcore.runs.archive import run_files
from epfcore.runs.results import csv_text
from epfcore.runs.run import Run
from epfcore.runs.storage.files import write_file


def slug(title: str) -> str:
    """A title as part of a file's name."""
    return "-".join(re.findall(r"[^\W_]+", title.lower()))[:60].strip("-") or "untitled"


def _tables(report: Report) -> dict[str, pd.DataFrame]:
    """Every table, and the numbers behind the charts, by a title of its own."""
    found = {"Summary": pd.DataFrame(report.summary, columns=["Topic", "Finding"])}
    for section in report.sections:
        for panel in section.panels:
            if panel.table is not None:
                title = panel.title
                while title in found:
                    title += f" ({section.title})"
                found[title] = panel.table
    return found


def zip_bytes(report: Report, page: bytes) -> bytes:
    """The report's `page`, its tables as CSV and in Excel, and the run for another workspace to import."""
    run = report.run
    tables, whole = _tables(report), {"Scores": run.metrics, "Forecasts": run.forecasts}
    if run.plan.as_published:
        tables, whole = (
            {title: table.assign(mode="as published") for title, table in some.items()}
            for some in (tables, whole)
        )
    data = run.market.frame.rename_axis("time").reset_index(allow_duplicates=True)
    files = {"report.html": page, "tables.xlsx": workbook_bytes(tables | whole | {"Data": data})}
    for number, (title, table) in enumerate(tables.items(), 1):
        files[f"tables/{number:02}-{slug(title)}.csv"] = csv_text(table).encode("utf-8-sig")
    files |= {"data.csv": csv_text(data).encode()} | run_files(run)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def write_report(
    run: Run, path: Path | str, sections: Iterable[str] | None = None, progress: Progress = silent
) -> Path:
    """Write the report on a run's best model, as .html or as .zip. `sections` are keys of SECTIONS."""
    path = Path(path)
    if path.suffix.lower() not in (".html", ".zip"):
        raise SpotlensError(f"{path} is no name for a report. End it with .html or .zip.")
    report = compose(run, sections, within(progress, 0, 0.9))
    progress(0.9, "Writing the file")
    page = html_bytes(report)
    write_file(path, zip_bytes(report, page) if path.suffix.lower() == ".zip" else page)
    progress(1, "Done")
    return path
