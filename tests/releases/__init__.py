"""What each release stored. Never change these files: every later release must open them.

For a new release, add its own with `python -m tests.releases.making VERSION`.
"""
