"""Learners, the ways to combine them, and the catalogue of recipes."""
