"""The screens for ISO 20022 announcements."""
