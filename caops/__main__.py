"""The `caops` command, which is `manage.py`."""

import os
import sys

from caops.collector import collect_less_often


def main() -> None:
    collect_less_often()
    # Otherwise pydantic reads the metadata of every installed package, in search of plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Each case imports only what it needs, because starting Django takes longer than most
    # calculations.
    match sys.argv[1:]:
        case ["calculate", file] if file == "-" or not file.startswith("-"):
            from caops.jobs.calculating import print_result

            print_result(file)
        case _:
            from caops.jobs.command_line import CommandLine

            os.environ.setdefault("DJANGO_SETTINGS_MODULE", "caops.settings")
            CommandLine(sys.argv).execute()


if __name__ == "__main__":
    main()
