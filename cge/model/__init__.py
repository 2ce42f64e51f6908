"""What a user declares, and its compilation to flat arrays."""
