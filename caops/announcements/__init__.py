"""ISO 20022 messages that fill a draft, replace its terms or cancel it."""
