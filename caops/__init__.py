"""caops: the corporate-actions desk of a derivatives exchange."""
