"""Stage 2: from text to tables in which each row is one time."""
