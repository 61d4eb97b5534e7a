"""The form in which an operator drafts an action."""
