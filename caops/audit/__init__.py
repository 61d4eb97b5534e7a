"""The append-only log, and the transaction that every write runs in."""
