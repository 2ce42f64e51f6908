"""The equations of a compiled economy, and the two routes to their solution."""
