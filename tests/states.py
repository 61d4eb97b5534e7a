"""The states from which most tests start, each built through the real services and then copied.

The action is a special dividend of 2.00 unless `terms` says otherwise. Further keywords are those
of `Desk.draft`.
"""

from tests.desk import DIVIDEND, EX_DATE, Desk
from tests.replay import replayed


@replayed
def new_desk(rulebook="eurex", **market):
    """A `Desk`, with its users, market, share and series."""
    return Desk(rulebook, **market)


@replayed
def submitted(desk, terms=DIVIDEND, day=EX_DATE, **choices):
    """A preview notice that awaits approval."""
    return desk.submit(desk.draft(terms, day, **choices))


@replayed
def announced(desk, terms=DIVIDEND, day=EX_DATE, **choices):
    """An action whose preview is published."""
    return desk.announce(terms, day, **choices)


@replayed
def priced(desk, terms=DIVIDEND, close="50.00", **choices):
    """An announced action whose prices are in, and which the worker has yet to calculate."""
    action = announced(desk, terms, **choices)
    desk.prices_in(close)
    return action


@replayed
def awaiting_approval(desk, terms=DIVIDEND, close="50.00", **choices):
    """A final notice that is calculated, and whose prices no supervisor has re-keyed."""
    action = priced(desk, terms, close, **choices)
    notice = desk.pending(action)
    assert notice, desk.waiting_for(action)
    return notice


@replayed
def published(desk, terms=DIVIDEND, close="50.00", **choices):
    """A final notice that is published, with the series' new terms."""
    return desk.publish(awaiting_approval(desk, terms, close, **choices).action)
