"""Running an installation: verification, backups, readiness and metrics."""
