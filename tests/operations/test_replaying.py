"""Single changes made directly in the database, each of which `verify` must name."""

import io
import re
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from caops.actions.corrections import open_correction
from caops.actions.models import Action, Calculation, Step
from caops.audit.log import entry_hash
from caops.audit.models import Entry, Head
from caops.notices.models import Notice
from caops.operations.verification import verify
from caops.refdata.listings import remove_series, save_product, save_series, save_share
from caops.refdata.models import (
    Adjustment,
    Change,
    Close,
    Product,
    Series,
    Settlement,
    Share,
    Terms,
)
from tests import states
from tests.desk import EX_DATE, made_up_isin
from tests.members.finals import spin_off_of
from tests.replay import replayed
from tests.triggers import drop_triggers

LATER = date(2025, 6, 12)


@pytest.fixture
@replayed
def history(desk):
    """A dividend that lists a successor and is corrected, a package, and a change of name."""
    desk.add_series(desk.add_product("IDLE", "future", share=desk.add_share("Idle AG")), "I1")
    action = states.published(desk, close="40.00", FUT={"successor_code": "FUTG"}).action
    open_correction(operator=desk.operator, step=action.steps.get(), reason={"en": "The close."})
    desk.close("50.00")
    desk.publish(action)

    step = Step(effective_date=LATER, terms=spin_off_of(desk, "1", "4"), contract_name="Basket")
    action = desk.announce(steps=[step])
    desk.settle(date(2025, 6, 11), F1=("48", 5))
    desk.publish(action)

    share = desk.add_share("Gamma AG")
    desk.add_series(desk.add_product("GAM", "option", share=share), "G1", "C", "10.00")
    renaming = {"type": "name_change", "new_name": "Delta AG", "new_isin": made_up_isin(50)}
    desk.publish(desk.announce(renaming, share=share))
    return desk


def terms(identifier="C40"):
    standing = Terms.objects.filter(effective_from=EX_DATE, adjustment__is_replaced=False)
    return standing.filter(series__identifier=identifier)


def listing(identifier):
    return Terms.objects.filter(series__identifier=identifier, adjustment=None)


def series(identifier="C40"):
    return Series.objects.filter(identifier=identifier)


def product(code="OPT"):
    return Product.objects.filter(code=code)


def renamed():
    return Share.objects.filter(name="Delta AG")


def replaced():
    return Adjustment.objects.filter(is_replaced=True)


def close():
    return Close.objects.filter(price="50.00")


def idle_share():
    return Share.objects.get(name="Idle AG")


def first_step():
    return Step.objects.filter(action=Action.objects.order_by("id").first())


def package_with(quantity):
    parent, (spun_off, _) = product().get().package
    return [parent, [spun_off, quantity]]


def adjust_the_idle_series():
    Terms.objects.create(
        series=series("I1").get(), adjustment=replaced().get(), effective_from=EX_DATE, lot="1"
    )


def invent_an_adjustment():
    Adjustment.objects.create(effective_date=LATER, notice_number="X", notice_slug="made-up")


def change_an_origin():
    calculation = Notice.objects.get(kind="correction").calculation
    origins = [each | {"source": "api"} for each in calculation.origins]
    Calculation.objects.filter(pk=calculation.pk).update(origins=origins)


ALTERATIONS = {
    "C40: its strike is 38.41, not 38.40": lambda: terms().update(strike="38.41"),
    "C40: its lot is 104, not 104.1667": lambda: terms().update(lot="104"),
    "C40: its version is 7, not 1": lambda: terms().update(version=7),
    "F1: its version is 1, not 0": lambda: terms("F1").update(version=1),
    "C40: its date is 2025-05-16": lambda: terms().update(effective_from="2025-05-16"),
    "C40: its status is closed, not trading": lambda: terms().update(status="closed"),
    "C40 lacks them": lambda: terms().delete(),
    "I1 has terms that it did not give": adjust_the_idle_series,
    "C40: its side is P, not C": lambda: series().update(put_call="P"),
    "C40: its expiry is 2026-01-16": lambda: series().update(expiry="2026-01-16"),
    "C40: its LEPO flag is set": lambda: series().update(is_lepo=True),
    "C40: its product is": lambda: series().update(product=product("GAM").get()),
    "series C40 is gone": lambda: series().update(identifier="C41"),
    "C40 before it: its strike is 41.00": lambda: listing("C40").update(strike="41.00"),
    "C40 had no terms before it": lambda: listing("C40").update(effective_from=LATER),
    "listing of series I1: its lot is 10,": lambda: listing("I1").update(lot="10"),
    "OPT: its package is .* 0.5 of": lambda: product().update(package=package_with("0.5")),
    "OPT: its package cash is 1, not blank": lambda: product().update(package_cash=Decimal(1)),
    "OPT: its package's ISIN is": lambda: product().update(package_isin=made_up_isin(9)),
    "OPT: its contract name is blank": lambda: product().update(contract_name=""),
    "OPT: its currency is USD": lambda: product().update(own_currency="USD"),
    "OPT: its share is": lambda: product().update(share=idle_share()),
    "OPT: its kind is future": lambda: product().update(kind="future"),
    "OPX: its code is OPX, not OPT": lambda: product().update(code="OPX"),
    "FUT: its status is trading, not running_off": lambda: product("FUT").update(status="trading"),
    "IDLE: its status is closed": lambda: product("IDLE").update(status="closed"),
    "FUTG: its standard lot is 10,": lambda: product("FUTG").update(standard_lot="10"),
    "FUTG: its listing notice is blank": lambda: product("FUTG").update(listed_by=None),
    "its name is Gamma AG, not Delta AG": lambda: renamed().update(name="Gamma AG"),
    "Delta AG: its ISIN is": lambda: renamed().update(isin=made_up_isin(51)),
    "Delta AG: its currency is USD": lambda: renamed().update(currency="USD"),
    "its mark as replaced is unset": lambda: replaced().update(is_replaced=False),
    "its mark as replaced is set": lambda: Adjustment.objects.filter(effective_date=LATER).update(
        is_replaced=True
    ),
    "its effective date is 2025-06-12, not": lambda: replaced().update(effective_date=LATER),
    "its notice number is X": lambda: replaced().update(notice_number="X"),
    "made-up has no published notice": invent_an_adjustment,
    "Step 1 .* its adjustment is blank": lambda: first_step().update(adjustment=None),
    "Step 1 .* its adjustment is tst": lambda: first_step().update(adjustment=replaced().get()),
    "Step 1 .* its effective date is": lambda: first_step().update(effective_date=LATER),
    "Delta AG: its change by notice .* is gone": lambda: Change.objects.filter(
        product=None
    ).delete(),
    "FUT: before notice .* its status is closed": lambda: Change.objects.filter(
        after={"status": "running_off"}, adjustment__is_replaced=False
    ).update(before={"status": "closed"}),
    "FUT: after notice .* its status is closed": lambda: (
        replaced().get().changes.update(after={"status": "closed"})
    ),
    "close of Alpha AG .* its price is 51.00, not 50.00": lambda: close().update(price="51.00"),
    "close of Alpha AG .* its day is": lambda: close().update(day=LATER),
    "close of Alpha AG .* its source is api": lambda: close().update(source="api"),
    "close of Alpha AG .* no longer official": lambda: close().update(is_official=False),
    "close of Alpha AG .* of another share": lambda: close().update(share=idle_share()),
    "close of Alpha AG .* it is gone": lambda: close().delete(),
    "used for series F1 are no longer": lambda: Settlement.objects.filter(price="48").update(
        price="49"
    ),
    "used for series P60 are no longer": lambda: Settlement.objects.filter(price="10.25").update(
        open_interest=0
    ),
    "origins of its prices are not those": change_an_origin,
    "its calculation is gone": lambda: Notice.objects.filter(kind="correction").update(
        calculation=None
    ),
    "A stored value cannot be read": lambda: product().update(package=[[1, "many"]]),
}


@pytest.mark.slow
def test_each_change_in_the_database_is_named(history):
    assert verify().faults == []
    drop_triggers()

    missed = {}
    for fault, alter in ALTERATIONS.items():
        with transaction.atomic():
            alter()
            found = verify().faults
            transaction.set_rollback(True)
        if not any(re.search(fault, each) for each in found):
            missed[fault] = found

    assert missed == {}


@pytest.mark.slow
def test_edits_and_newer_prices_that_are_on_record_are_no_fault(history):
    desk, share, successor = history, renamed().get(), product("FUTG").get()
    share.name, share.isin = "Epsilon AG", made_up_isin(60)
    save_share(user=desk.operator, share=share)
    desk.add_share("Zeta AG", isin=made_up_isin(50))
    successor.code, successor.standard_lot = "FUTH", Decimal(500)
    save_product(user=desk.operator, product=successor)
    desk.close("45.00")
    desk.settle(F1=("45", 3))
    desk.add_series(desk.option, "LATE", "C", "44.00", listed=date(2025, 5, 2))

    assert verify().faults == []


@pytest.mark.parametrize("is_removed", [False, True])
def test_nor_is_a_later_change_to_a_series_that_the_notice_left_alone(desk, is_removed):
    action = desk.announce()
    desk.prices_in()
    desk.settle(F1=("50", 0))
    assert '"F1"' in desk.publish(action).calculation.request_json

    if is_removed:
        remove_series(user=desk.operator, series=series("F1").get())
    else:
        mended, its_terms = series("F1").get(), listing("F1").get()
        mended.identifier, its_terms.lot = "F2", Decimal(10)
        save_series(user=desk.operator, series=mended, terms=its_terms)

    assert verify().faults == []


@pytest.mark.slow
def test_each_further_notice_on_the_same_series_costs_the_same_queries(desk):
    counts = []
    for day in (13, 14, 15, 16):
        action = desk.announce(day=date(2025, 5, day))
        desk.prices_in(day=date(2025, 5, day - 1))
        desk.publish(action)
        with CaptureQueriesContext(connection) as queries:
            assert verify().faults == []
        counts.append(len(queries))

    assert counts[3] - counts[2] == counts[1] - counts[0]


def verify_since(digest):
    call_command("verify", "--since", digest, stdout=(output := io.StringIO()))
    return output.getvalue()


def test_a_log_that_was_rewritten_whole_lacks_the_hash_that_was_kept(desk):
    kept = verify().summary.split()[-1]
    number = Entry.objects.last().number
    states.published(desk)
    assert f"still that of entry {number}." in verify_since(kept)

    drop_triggers()
    Entry.objects.filter(number=1).update(actor="another")
    digest = ""
    for entry in Entry.objects.all():
        digest = entry_hash(entry, digest)
        Entry.objects.filter(pk=entry.pk).update(hash=digest)
    Head.objects.update(hash=digest)

    assert verify().faults == []
    for hash_given in (kept, ""):
        with pytest.raises(CommandError, match="No audit entry has the hash"):
            verify_since(hash_given)
