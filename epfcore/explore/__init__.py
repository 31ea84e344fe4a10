"""What a market's data shows before any model is trained. Returns tables, draws nothing."""
