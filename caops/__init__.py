"""caops: the corporate-actions desk of a derivatives exchange."""

from caops.compatibility import MOVED, OldPaths

OldPaths(MOVED).install()
