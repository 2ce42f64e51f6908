"""Estimators that take plain tables, and the tools that set a model against their evidence."""
