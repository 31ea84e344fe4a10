"""Panels that explain a model: a module for each view."""
