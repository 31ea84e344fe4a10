"""Files that are written whole or not at all, and read as if they might be damaged."""
