"""Backtests, and what can be said of their forecasts."""
