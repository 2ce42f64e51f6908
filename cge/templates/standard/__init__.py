"""The standard single-country model. docs/standard-model.md describes it."""
