"""A report as one HTML file, which loads nothing from anywhere."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import jinja2
import pandas as pd
import plotly.graph_objects as go
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from epfcore.charts.panel import Panel
from epfcore.charts.prose import decimals, rounded
from epfcore.paths import app_folder
from epfcore.report.content import Report
from epfcore.runs.run import AS_PUBLISHED

MOST_BYTES = 9_500_000
_MOST_ROWS = 100
_NUMBER = re.compile(r"(< )?[-−+]?[\d,]*\.?\d+%?|–?")


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    numeric: bool


def _cells(column: pd.Series) -> list[str]:
    if pd.api.types.is_bool_dtype(column):
        return ["Yes" if cell else "No" for cell in column.fillna(False)]
    if not pd.api.types.is_numeric_dtype(column):
        return ["" if pd.isna(cell) else str(cell) for cell in column]
    digits = decimals(column)
    return ["" if pd.isna(cell) else f"{cell + 0:,.{digits}f}" for cell in column]


def _columns(table: pd.DataFrame) -> list[_Column]:
    """A table's first rows as text, each column of numbers with one count of decimals."""
    texts = [(str(name), _cells(column)) for name, column in rounded(table.head(_MOST_ROWS)).items()]
    return [_Column(name, cells, all(map(_NUMBER.fullmatch, cells))) for name, cells in texts if any(cells)]


def _drawing(figure: go.Figure) -> dict[str, Any]:
    """WebGL traces become plain ones, which print sharply and are not limited in number."""
    drawing = json.loads(figure.to_json())
    for trace in drawing["data"]:
        trace["type"] = trace["type"].removesuffix("gl")
    return drawing


def render(name: str, panels: Sequence[Panel], **context: object) -> bytes:
    """A template with the charts of `panels`. Past what can be mailed, the heaviest give way to a note."""
    assets = app_folder() / "assets"
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(assets),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    as_json = environment.from_string("{{ drawing | tojson }}")
    panels = [panel for panel in panels if panel.figure is not None]
    drawings = {panel: Markup(as_json.render(drawing=_drawing(panel.figure))) for panel in panels}
    template, plotly = environment.get_template(name), Markup(get_plotlyjs())
    while True:
        page = template.render(
            drawings=drawings, columns=_columns, most_rows=_MOST_ROWS, plotly=plotly, **context
        ).encode()
        if len(page) <= MOST_BYTES or not drawings:
            return page
        del drawings[max(drawings, key=lambda panel: len(drawings[panel]))]


def html_bytes(report: Report) -> bytes:
    panels = [panel for section in report.sections for panel in section.panels]
    return render("report.html", panels, report=report, mark=AS_PUBLISHED * report.run.plan.as_published)
