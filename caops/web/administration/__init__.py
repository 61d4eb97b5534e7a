"""Users, markets, rulebook editions and the audit log."""
