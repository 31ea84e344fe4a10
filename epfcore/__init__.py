"""The library behind Spotlens."""
