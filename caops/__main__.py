"""The `caops` command, which is `manage.py`."""

import os
import sys


def main() -> None:
    # Each case imports its own: starting Django takes longer than most calculations.
    match sys.argv[1:]:
        case ["calculate", file] if file == "-" or not file.startswith("-"):
            from caops.jobs.calculating import print_result

            print_result(file)
        case _:
            from django.core.management import execute_from_command_line

            os.environ.setdefault("DJANGO_SETTINGS_MODULE", "caops.settings")
            execute_from_command_line(sys.argv)


if __name__ == "__main__":
    main()
