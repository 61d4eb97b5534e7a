"""Signing in, accounts, limits, first set-up, health and error pages."""
