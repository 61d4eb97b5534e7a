"""The screens for what arrives by itself: API tokens and the watched folder."""
