"""Members' services beside the notices: subscriptions, and the impact on their positions."""
