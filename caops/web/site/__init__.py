"""Signing in, first set-up, health and error pages."""
