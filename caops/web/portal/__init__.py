"""Published notices, for members."""
