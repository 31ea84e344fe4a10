"""The errors that a correction draws on, by the time of day."""

from __future__ import annotations

import numpy as np
import pandas as pd
from plotly.subplots import make_subplots

from epfcore.charts.panel import Panel
from epfcore.charts.style import BLUE, ORANGE, amount, finish, with_unit
from epfcore.evaluate.scores.comparison import Comparison, clock

_HOURS, _COLUMNS, _BINS = 3, 4, 25
_TAIL = 0.01


def time_of_day_panel(comparison: Comparison, errors: pd.Series) -> Panel:
    """A histogram of `errors`, actual less forecast, for each stretch of the day."""
    starts = clock(comparison.rows["time"][errors.index]).hour // _HOURS * _HOURS
    groups = {f"{hour:02}:00 to {hour + _HOURS:02}:00": one for hour, one in errors.groupby(starts)}
    reach = float(errors.abs().quantile(1 - _TAIL)) or 1.0
    edges = np.linspace(-reach, reach, _BINS + 1)
    columns = min(len(groups), _COLUMNS)
    rows = -(-len(groups) // columns)
    figure = make_subplots(
        rows,
        columns,
        shared_xaxes="all",
        shared_yaxes="all",
        subplot_titles=list(groups),
        vertical_spacing=0.14,
    )
    for number, (name, one) in enumerate(groups.items()):
        place = {"row": number // columns + 1, "col": number % columns + 1}
        shares = 100 * np.histogram(one.clip(-reach, reach), edges)[0] / len(one)
        figure.add_bar(x=(edges[1:] + edges[:-1]) / 2, y=shares, name=name, marker_color=BLUE, **place)
        figure.add_vline(one.median(), line_color=ORANGE, **place)
    finish(figure, height=100 + 180 * rows).update_annotations(font_size=13)
    figure.update_layout(showlegend=False, bargap=0.05, margin_t=30)
    figure.update_traces(hovertemplate="Error near %{x:,.2f}: %{y:.1f}%<extra></extra>")
    figure.update_xaxes(title_text=with_unit("Error", comparison.unit), row=rows)
    figure.update_yaxes(title_text="Share (%)", col=1)
    medians = pd.Series({name: one.median() for name, one in groups.items()})
    worst = str(medians.abs().idxmax())
    miss = f"{amount(abs(medians[worst]), comparison.unit)} too {'low' if medians[worst] > 0 else 'high'}"
    sentence = (
        f"Before its correction, the model is most biased from {worst}, where it is typically {miss}. "
        "An error is the price less the forecast. Orange lines are medians; the outer bars hold the extremes."
    )
    table = pd.DataFrame({"Median error": medians, "Forecasts": [len(one) for one in groups.values()]})
    return Panel("Errors by time of day", sentence, figure, table.rename_axis("Time of day").reset_index())
