"""Importing files, and reconciling the trading system's series with what was published."""
