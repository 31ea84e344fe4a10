"""Panels that diagnose one model's errors."""
