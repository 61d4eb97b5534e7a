"""Drafts, approval, numbering and publication."""
