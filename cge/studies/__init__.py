"""Published studies from end to end, each a short script over the library."""
