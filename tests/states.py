"""The states from which most tests start, each built through the real services and then copied.

Further arguments are those of `Desk.draft`. Without any, the action is a dividend of 2.00.
"""

from tests.desk import Desk
from tests.replay import replayed


@replayed
def new_desk(*args, **market):
    """A `Desk`, with its users, market, share and series."""
    return Desk(*args, **market)


@replayed
def submitted(desk, *args, **kwargs):
    """A preview notice that awaits approval."""
    return desk.submit(desk.draft(*args, **kwargs))


@replayed
def announced(desk, *args, **kwargs):
    """An action whose preview is published."""
    return desk.announce(*args, **kwargs)


@replayed
def priced(desk, *args, close="50.00", **kwargs):
    """An announced action whose prices are in, and which the worker has yet to calculate."""
    action = announced(desk, *args, **kwargs)
    desk.prices_in(close)
    return action


@replayed
def awaiting_approval(desk, *args, **kwargs):
    """A final notice that is calculated, and that no supervisor has opened."""
    action = priced(desk, *args, **kwargs)
    notice = desk.pending(action)
    assert notice, desk.waiting_for(action)
    return notice


@replayed
def published(desk, *args, **kwargs):
    """A final notice that is published, with the new terms in force."""
    return desk.publish(awaiting_approval(desk, *args, **kwargs).action)
