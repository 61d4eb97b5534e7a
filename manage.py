#!/usr/bin/env python
"""The caops command line."""

import sys
from importlib.util import find_spec

from caops.__main__ import main

if __name__ == "__main__":
    if not (find_spec("babel") and find_spec("pydantic")):
        sys.exit(
            "This Python lacks what caops needs. After `scripts/run` or `scripts/test`, use "
            "`. .venv/bin/activate`; or `pip install -r requirements.txt`."
        )
    main()
