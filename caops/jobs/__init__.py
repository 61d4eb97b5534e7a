"""Celery tasks and management commands. Each one calls a service of a lower layer."""
