"""Social accounting matrices: read, check, balance and aggregate them."""
