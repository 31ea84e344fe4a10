"""The Data page: getting a market, and correcting how it was read."""
