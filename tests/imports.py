"""Files for the test desk, and shorthands for importing them."""

import pytest

from caops.refdata import reader
from caops.refdata.importing import Origin, store
from caops.refdata.models import Source
from tests import states
from tests.desk import DIVIDEND

LAST_CUM_ROWS = (
    "2025-05-14,OPT,C40,2025-12-19,C,40,0,100,10.5,10",
    "2025-05-14,OPT,P60,2025-12-19,P,60,0,100,10.25,10",
    "2025-05-14,FUT,F1,2025-12-19,,,0,100,50.1,10",
)
EX_DAY_ROWS = (
    "2025-05-15,OPT,C40,2025-12-19,C,38.4,1,104.1667,,",
    "2025-05-15,OPT,P60,2025-12-19,P,57.6,1,104.1667,,",
    "2025-05-15,FUT,F1,2025-12-19,,,0,104.1667,,",
)


def text(kind, *rows):
    return "\n".join([",".join(reader.LAYOUTS[kind].names), *rows, ""])


def table(kind, *rows):
    return reader.read(text(kind, *rows), reader.LAYOUTS[kind])


def load(user, kind, *rows, **options):
    origin = Origin(Source.UPLOAD, "f.csv", "abc")
    return store(user=user, table=table(kind, *rows), origin=origin, **options)


def refusal(user, kind, *rows):
    with pytest.raises(reader.Refusal) as refused:
        load(user, kind, *rows)
    return str(refused.value)


def found(comparison, outcome):
    findings = comparison.findings.of(outcome)
    return [(each.line, each.column, each.value_text, each.stored_text) for each in findings]


def adjust(desk, terms=DIVIDEND, **choices):
    """Publishes the final notice of an action, by default with a ratio of 0.96."""
    return states.published(desk, terms, **choices)
