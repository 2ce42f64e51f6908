"""Computable general equilibrium models, tested against econometric evidence."""
