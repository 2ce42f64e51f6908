"""Figures, and the self-contained page that presents them."""
