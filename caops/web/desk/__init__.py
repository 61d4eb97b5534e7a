"""The board, an action's page and the review of its notices."""
