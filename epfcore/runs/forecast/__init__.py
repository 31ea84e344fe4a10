"""The next forecast of a saved run, and the record of those issued."""
