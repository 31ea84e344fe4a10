"""What a learner on a table is told of the series beside its own, such as the price beside a trend."""

from __future__ import annotations

from collections.abc import Callable

from epfcore.features import lags
from epfcore.features.inputs import Blocks, Input
from epfcore.features.interval_table import latest_move
from epfcore.features.sources import Source
from epfcore.market import History


def with_others(source: Source, history: History, table: Callable[[Source, History], Blocks]) -> Blocks:
    """The `table` of a source, that of the first series beside it, and the latest move of each other."""
    blocks = table(source, history)
    for first in source.beside[:1]:
        blocks |= _from_own_level(first, history, table(first, history))
    for other in source.beside[1:]:
        blocks |= latest_move(other, history)
    return blocks


def _from_own_level(source: Source, history: History, blocks: Blocks) -> Blocks:
    """Levels become differences, since a learner measures all levels from that of its own series."""
    level, _, anchors = lags.level_and_spread(source, history)
    anchor = "its usual level" if history.horizon.day_ahead else "the latest"
    relative: Blocks = {}
    for item, block in blocks.items():
        if item.measure != "level":
            relative[item] = block
        elif item != level:
            gap = Input(f"{item.name}, against {anchor}", item.group, item.unit, measure="change")
            relative[gap] = block - anchors[level]
    return relative
