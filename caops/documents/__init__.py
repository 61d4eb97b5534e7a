"""Plain data in; HTML, PDF and CSV out."""
