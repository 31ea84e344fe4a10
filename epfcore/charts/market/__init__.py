"""Panels of the data itself, for the Data, Explore and Decompose pages."""
