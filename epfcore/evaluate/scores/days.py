"""The scores of a horizon of several days, day by day."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epfcore.evaluate.scores.comparison import Comparison
from epfcore.evaluate.scores.metrics import NAIVE
from epfcore.evaluate.scores.significance import losses


def scored_days(comparison: Comparison) -> list[int]:
    """A test shorter than the horizon does not reach them all."""
    return sorted(comparison.leads[comparison.rows.index].unique().tolist())


def scores_by_day(comparison: Comparison) -> pd.DataFrame:
    """Each day's leaderboard, with the p-value that a model beats that day's `naive`."""
    boards = []
    for day in scored_days(comparison):
        own = comparison.on_day(day)
        board = own.board.drop(columns="seconds").reset_index()
        board.insert(0, "day", day)
        board["p_beats_naive"] = [
            losses(own).p_value(model, NAIVE) if model != NAIVE and NAIVE in own.ranked else np.nan
            for model in own.ranked
        ]
        boards.append(board)
    return pd.concat(boards, ignore_index=True)
