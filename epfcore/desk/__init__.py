"""The morning routine: bringing a run up to date, issuing its forecast, and judging its record."""
