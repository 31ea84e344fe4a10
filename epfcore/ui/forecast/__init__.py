"""The Forecast page: the next forecast, newer data for it, and the record of those issued."""
