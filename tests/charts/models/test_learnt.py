"""What a model learnt, and how its members did."""

import numpy as np
import pandas as pd
import pytest

from epfcore.charts.models.learnt import table_panels
from epfcore.charts.models.members import correction_panels, correlogram_panels, member_panels
from epfcore.evaluate.scores.performance import parts_of
from tests.comparisons import planted
from tests.markets import toy_market

CURVE = {"Interval": ["00:00", "01:00"], "Correction": [1.0, -5.0], "Before correction": [9.0, 9.0]}


@pytest.mark.parametrize(
    ("title", "columns", "said"),
    [
        (
            "Learning curves",
            {"epoch": [1, 2, 3], "training": [4, 2, 1], "validation": [4, 3, 5]},
            "after 2 passes, with an error 25% below",
        ),
        (
            "Learning curves",
            {"epoch": [1, 2], "training": [4, 2], "validation": [4, 5]},
            "at its first check, so further passes added nothing",
        ),
        (
            "Latest weights",
            {"Member": ["Ridge", "GRU"], "Weight": [0.3, 0.7]},
            "“GRU” most, with a weight of 70%",
        ),
        (
            "Feature selection",
            {"Feature": ["Load", "Wind"], "Pearson": [0.1, -0.6], "Kept": [False, True]},
            "“Wind”, with a correlation of -0.60",
        ),
        (
            "Feature elimination",
            {"Inputs": [9, 5, 2], "Error": [3, 2, 4], "Chosen": [False, True, False]},
            "kept 5",
        ),
        ("Similar days", {"Day": ["2 May", "9 May"], "Similarity": [0.9, 0.2]}, "Most alike is 2 May"),
        (
            "Correction curve",
            CURVE | {"After correction": [10.0, 4.0]},
            "lower this forecast by 2.00 EUR/MWh",
        ),
        (
            "Correction near zero",
            {"Before correction": [-20.0, 0, 10, 40], "After correction": [-4.0, 0, 6, 40]},
            "from -20.00 to -4.00 EUR/MWh. Forecasts above 40.00 stay as they are, "
            "and those below -20.00 all move by 16.00",
        ),
    ],
)
def test_a_known_table_is_drawn_and_read_out(title, columns, said):
    (panel,) = table_panels({title: pd.DataFrame(columns)}, toy_market())
    assert panel.figure is not None
    assert said in panel.sentence


@pytest.mark.parametrize("title", ["Something new", "Learning curves"])
def test_an_unknown_table_shows_as_a_table(title):
    table = pd.DataFrame({"Term": ["a", "b"], "MAE": [2.0, 1.0]})
    (panel,) = table_panels({title: table, "Empty": table.head(0)}, toy_market())
    assert panel.figure is None
    assert "lowest for “b”" in panel.sentence
    pd.testing.assert_frame_equal(panel.table, table)


def test_members_levels_and_the_correction_are_scored():
    comparison = planted({"naive": lambda rows: 10.0, "stack": lambda rows: 1.0}, steps=1)
    price, swing = comparison.forecasts["actual"], np.resize([1, -1], len(comparison.forecasts))
    members = {
        "Level 1: Ridge": price + 3 * swing,
        "Level 1: Trees": price - 5 * swing,
        "Level 2: Net": price + 2 * swing,
    }
    table = pd.DataFrame(
        {"Before correction": price + 4} | {f"Before correction / {k}": v for k, v in members.items()}
    )
    parts = parts_of(comparison, "stack", table)
    ranking, levels = member_panels(comparison, parts)
    assert "best single member is Level 2: Net" in ranking.sentence
    assert "50% less" in ranking.sentence
    assert levels.table.set_index("Group")["Median MASE"].to_dict() == {"Level 1": 0.4, "Level 2": 0.2}
    assert "correlate at -1.00" in correlogram_panels(parts)[0].sentence
    assert "cuts the average miss by 75%" in correction_panels(comparison, parts)[0].sentence
