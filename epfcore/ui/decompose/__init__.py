"""The Decompose page."""
