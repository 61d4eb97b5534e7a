"""Shares, products, series and prices."""
