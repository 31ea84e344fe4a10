"""Learners: each forecasts one series, be it the price or a component."""
