"""Celery tasks and management commands. Each makes one call down."""
