"""Shares, products, series, prices and calendars."""
