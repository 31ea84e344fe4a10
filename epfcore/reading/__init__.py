"""From files as they were downloaded to a `Market`: bytes, table, time axis, series."""

from epfcore.reading.options import Question, ReadOptions
from epfcore.reading.reader import Reading, append, read, read_each, series_values, to_csv

__all__ = ["Question", "ReadOptions", "Reading", "append", "read", "read_each", "series_values", "to_csv"]
