"""Prices and drivers on one time axis, and views of them that refuse the future."""

from epfcore.market.history import History
from epfcore.market.horizon import Horizon
from epfcore.market.market import PRICE, Fill, Market, known_ahead_by_name
from epfcore.market.step import Step
from epfcore.market.timeline import Timeline

__all__ = ["PRICE", "Fill", "History", "Horizon", "Market", "Step", "Timeline", "known_ahead_by_name"]
