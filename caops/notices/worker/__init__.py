"""The worker's jobs: finding the work that is due, doing it, and showing how far it has got."""
