"""From files as they were downloaded to a `Market`, in four stages: bytes, table, time axis, series."""

from epfcore.reading.appending import append
from epfcore.reading.neighbours.joining import with_neighbours
from epfcore.reading.options import Question, ReadOptions
from epfcore.reading.reader import Reading, read, read_each, series_columns, series_values
from epfcore.reading.tidy.export import to_csv

__all__ = [
    "Question",
    "ReadOptions",
    "Reading",
    "append",
    "read",
    "read_each",
    "series_columns",
    "series_values",
    "to_csv",
    "with_neighbours",
]
