"""The morning routine in the app: followed markets, the record and the schedule."""
