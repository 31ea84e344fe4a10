"""Panels of a backtest's scores, for the Compare page."""
