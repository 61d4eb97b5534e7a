"""Finding the processes that a test has started."""

import subprocess


def living_processes():
    """Each one's id, with its parent's id and its command line."""
    listing = subprocess.check_output(["ps", "-Aww", "-o", "pid=,ppid=,stat=,args="], text=True)
    rows = (line.split(maxsplit=3) for line in listing.splitlines())
    return {int(pid): (int(ppid), args) for pid, ppid, state, args in rows if state[0] != "Z"}


def descendants(ancestor):
    processes = living_processes()
    family = [ancestor]
    for member in family:
        family += [pid for pid, (parent, _) in processes.items() if parent == member]
    return set(family[1:])


def child_running(desk, word):
    """The id of the child of `serve` that has this word in its command, if there is one."""
    for pid, (parent, command) in living_processes().items():
        if parent == desk.process.pid and word in command.split():
            return pid
    return None
