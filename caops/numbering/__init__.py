"""Keeps a notice's number from being issued twice, when the database has gone back in time."""
