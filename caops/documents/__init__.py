"""Turns a notice's facts into HTML, PDF and data files, without using the database."""
