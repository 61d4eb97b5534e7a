"""Keeping a desk running: verification, backups, readiness and metrics."""
