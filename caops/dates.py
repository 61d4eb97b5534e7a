"""Writes dates for messages and screens. A notice formats its dates in its own language."""

from datetime import date


def in_words(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
