"""Panels of the next forecast, its risks, and the record of those issued."""
