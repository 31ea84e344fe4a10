"""Explanations of any `Explainable`: a module for each method. They return tables and draw nothing."""
