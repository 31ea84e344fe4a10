"""The Train page: starting runs, and the list of them."""
