"""Actions, their steps and conditions, and calculations."""
