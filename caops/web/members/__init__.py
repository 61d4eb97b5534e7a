"""Members' tools: their positions, the calculators, and checking a file."""
