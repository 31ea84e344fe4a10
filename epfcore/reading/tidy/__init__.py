"""Spotlens' own tidy CSV, and what it carries beside the numbers."""
