"""Shapley values: exact for trees, and sampled for any other model."""
