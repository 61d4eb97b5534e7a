"""The three things that must hold after every move."""

from fractions import Fraction

from caops.notices.models import Alert, Pulse
from caops.notices.worker.heartbeat import record_heartbeat
from caops.operations.verification import verify
from caops.refdata.history import as_of, values_on
from caops.refdata.models import Product
from tests.machine import model
from tests.machine.next_moves import next_move
from tests.machine.published import Published, exact_terms


def check_terms(desk):
    """Compares each series with the model on every day on which a notice has ever taken effect.

    Returns how many series agree, and how many differ but are named by an alert.
    """
    published = Published()
    alerts = Alert.objects.filter(notice__slug__in=published.standing)
    alerted = {each for ids in alerts.values_list("series_ids", flat=True) for each in ids}
    products, stored = published.products(desk), list(Product.objects.all())
    standing = published.standing.values()
    histories = {each.key: model.history_of(each, standing, desk.family) for each in products}
    isins, differing = {share.pk: share.isin for share in desk.shares}, set()
    for day in sorted({desk.now.date(), *(each.day for each in published.by_slug.values())}):
        units = {each.pk: _unit(each, isins) for each in as_of(day, stored)}
        found = {each.series.identifier: each for each in values_on(day).values()}
        for product in products:
            state = [each for each in histories[product.key] if each.day <= day][-1]
            for series in (each for each in product.listings if each.listed <= day):
                name, terms = series.identifier, found[series.identifier]
                unit = model.NOTHING if terms.status == "closed" else units[product.key]
                actual = [exact_terms(terms.strike, terms.lot, terms.version), unit]
                expected = [state.terms[name], state.unit if day <= series.expiry else unit]
                if actual != expected:
                    differing.add(name)
                    assert name in alerted, (
                        f"On {day} {name} has {actual}, but the model has {expected}. "
                        "No alert names it."
                    )
    return sum(len(each.listings) for each in products) - len(differing), len(differing)


def _unit(product, isins):
    if product.status == "closed":
        return model.NOTHING
    if not product.package:
        return model.Unit({isins[product.share_id]: 1})
    shares = {isins[pk]: Fraction(quantity) for pk, quantity in product.package}
    return model.Unit(shares, Fraction(product.package_cash or 0), is_package=True)


def check_next_moves(board):
    """Every action has a next move, or waits for another action that has one."""
    moves = [next_move(progress) for progress in board]
    assert any(moves) or not board, f"Each waits for another: {[p.waits for p in board]}"


def check_pages(board, pages):
    """Opens the board and the pages of each action on it, and returns how many those are."""
    for part in Pulse.Part:
        record_heartbeat(part)
    wanted = [("operator", "/board/")]
    for progress in board:
        wanted.append(("operator", f"/actions/{progress.action.pk}/"))
        if progress.action.is_open:
            wanted.append(("operator", f"/actions/{progress.action.pk}/edit/"))
        if progress.pending:
            wanted.append(("supervisor", f"/review/{progress.pending.pk}/"))
    for role, url in wanted:
        pages.open(role, url)
    return len(wanted)


def check_record():
    faults = verify().faults
    assert not faults, f"verify found {faults}"
