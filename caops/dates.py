"""Dates in messages and on screens. A notice has its own, in its language."""

from datetime import date


def in_words(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
