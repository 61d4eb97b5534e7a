"""What scripts/benchmark runs. These are not tests: a missed target is reported, not failed."""
