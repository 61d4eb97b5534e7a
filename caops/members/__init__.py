"""What members get beside the notices: subscriptions, and the impact on their positions."""
