"""Stage 3: from a table's time columns to the instant of each row."""
