"""The pytest plugin with which `scripts/test` spreads a run over every core."""

from pathlib import Path

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    """Fills in the options of xdist that the command line leaves open."""
    if config.pluginmanager.hasplugin("xdist") and not hasattr(config, "workerinput"):
        option = config.option
        if not _names_one_file(config.args):
            if option.numprocesses is None and not _needs_the_terminal(option):
                option.numprocesses = "logical"
            if option.numprocesses and option.dist == "no":
                # A file stays in one process, because its tests may share a server or a browser.
                option.dist, option.loadscopereorder = "loadfile", False
    return (yield)


def _names_one_file(arguments):
    paths = {Path(argument.partition("::")[0]) for argument in arguments}
    return len(paths) == 1 and paths.pop().is_file()


def _needs_the_terminal(option):
    """The debugger and `-s` need it, and the processes of xdist have none."""
    return option.usepdb or option.trace or option.capture == "no"
