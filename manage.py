#!/usr/bin/env python
"""The caops command line."""

from caops.__main__ import main

if __name__ == "__main__":
    main()
