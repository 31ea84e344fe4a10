"""Whether one model's errors have a pattern left in them."""
