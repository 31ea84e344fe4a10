"""The Home page: the tour of a sample, and the followed markets."""
