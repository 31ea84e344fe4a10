"""Stage 4: from timed rows to a price and its drivers on one regular axis."""
