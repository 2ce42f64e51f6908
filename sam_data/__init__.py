"""Bundled data sets, each with its provenance and the recipe that made it."""
