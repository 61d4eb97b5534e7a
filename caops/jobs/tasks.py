"""Celery tasks."""

from caops.celery import app


@app.task(name="caops.sweep")
def sweep() -> None:
    """Find due work."""
