"""Find a SAM in a user's file by its structure."""

from cge.accounts.reading.search import read_sam

__all__ = ["read_sam"]
