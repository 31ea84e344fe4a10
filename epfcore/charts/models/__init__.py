"""Panels of what a model learnt, and of how its parts did."""
