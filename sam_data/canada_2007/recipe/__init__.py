"""Estimate the Canadian accounts from official tables.

python -m sam_data.canada_2007.recipe --source DIR --out DIR
"""
