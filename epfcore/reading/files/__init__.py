"""Stage 1: from what was uploaded, through any archive, to text."""
