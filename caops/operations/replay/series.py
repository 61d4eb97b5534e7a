"""Replays each series' terms."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from caops.engine import Series as RequestedSeries
from caops.engine import SeriesResult, o_class_id
from caops.operations.replay.mismatches import mismatches
from caops.operations.replay.published import PublishedCalculation
from caops.refdata.models import Series, Terms
from caops.refdata.models.contracts import Status

T = TypeVar("T")
_AT_ONCE = 500


class DatedTerms(NamedTuple):
    effective_from: date
    strike: Decimal | None
    lot: Decimal
    version: int
    status: str


class StoredSeries(NamedTuple):
    pk: int
    product_id: int
    expiry: date
    put_call: str
    is_lepo: bool
    listing: DatedTerms | None  # An O-class series has none, since a notice lists it.


class _Adjusted(NamedTuple):
    """What one notice made of a series."""

    slug: str
    started_from: DatedTerms | None
    terms: DatedTerms


def in_batches(values: Iterable[T]) -> Iterator[list[T]]:
    """Splits values into lists that fit into one query."""
    whole = list(values)
    return (whole[start : start + _AT_ONCE] for start in range(0, len(whole), _AT_ONCE))


def stored_series(published: PublishedCalculation) -> dict[str, StoredSeries]:
    """Fetches the series that a notice names, O-classes included, by their identifiers."""
    names = [series.id for product in published.request.products for series in product.series]
    names += [
        o_class_id(series.id, product.o_class_code)
        for product in published.request.products
        if product.o_class_code
        for series in product.series
    ]
    found: dict[str, StoredSeries] = {}
    for batch in in_batches(names):
        named = Series.objects.filter(market=published.notice.market_id, identifier__in=batch)
        rows = list(named.values_list("identifier", *StoredSeries._fields[:-1]))
        listed = Terms.objects.filter(adjustment=None, series__in=[row[1] for row in rows])
        listings = {
            pk: DatedTerms(*terms)
            for pk, *terms in listed.values_list("series", *DatedTerms._fields)
        }
        found |= {row[0]: StoredSeries._make([*row[1:], listings.get(row[1])]) for row in rows}
    return found


class SeriesReplay:
    def __init__(self, replaced: Collection[str]) -> None:
        self._replaced = replaced
        self._history: dict[int, list[_Adjusted]] = defaultdict(list)
        self._adjusted: dict[int, tuple[str, DatedTerms | None]] = {}  # Identifier and listing.

    def apply(
        self,
        published: PublishedCalculation,
        stored: Mapping[str, StoredSeries],
        products: Mapping[str, int],
        amended: Collection[str],
    ) -> Iterator[str]:
        """Checks what a notice started from, and the terms that it gave.

        `products` has each product's id by its code in the notice. `amended` has the series that
        were amended or removed by hand afterwards, which need not be as the request states them.
        """
        results = {series.id: series for series in published.result.series}
        expected: dict[int, DatedTerms] = {}
        for product, outcome in zip(
            published.request.products, published.result.products, strict=True
        ):
            for old in product.series:
                row, new = stored.get(old.id), results[old.id]
                before = row and self._before(row.pk, row.listing, published.day)
                if old.id not in amended:
                    yield from _identity_faults(old.id, row, old, products.get(product.code))
                    if row:
                        yield from _start_faults(old, before)
                if not row or not (new.adjusted or (new.closed and not published.is_of_0_1_0)):
                    continue
                terms = _new_terms(published.day, before, new)
                expected[row.pk] = terms
                self._note(old.id, row, _Adjusted(published.slug, before, terms))
                if new.o_class_lot and (code := outcome.o_class_code):
                    name = o_class_id(old.id, code)
                    yield from _identity_faults(name, stored.get(name), old, products.get(code))
                    if rest := stored.get(name):
                        expected[rest.pk] = terms._replace(lot=new.o_class_lot)
                        self._note(name, rest, _Adjusted(published.slug, None, expected[rest.pk]))
        for fault in self._terms_faults(published.slug, expected):
            yield f"the terms that it gave the series are not its figures: {fault}"

    def finish(self, alerted: Collection[str]) -> Iterator[str]:
        """Checks that no standing notice rests on terms that a later one has taken back."""
        for pk, history in self._history.items():
            name, listing = self._adjusted[pk]
            for slug, start, terms in history:
                if start and slug not in self._replaced and slug not in alerted:
                    before = self._before(pk, listing, terms.effective_from)
                    if before is None or _figures(before) != _figures(start):
                        yield (
                            f"Notice {slug} adjusted series {name} from terms that the history "
                            "before it no longer gives."
                        )

    def _note(self, name: str, row: StoredSeries, adjusted: _Adjusted) -> None:
        self._history[row.pk].append(adjusted)
        self._adjusted[row.pk] = name, row.listing

    def _before(self, pk: int, listing: DatedTerms | None, day: date) -> DatedTerms | None:
        """Returns a series' terms on the eve of a day, or None if it was not yet listed."""
        history = self._history.get(pk, ())
        dated = [listing, *(each.terms for each in history if each.slug not in self._replaced)]
        begun = [terms for terms in reversed(dated) if terms and terms.effective_from < day]
        return max(begun, key=lambda terms: terms.effective_from, default=None)

    def _terms_faults(self, slug: str, expected: dict[int, DatedTerms]) -> Iterator[str]:
        rows = Terms.objects.filter(adjustment__notice_slug=slug)
        for pk, name, *values in rows.values_list(
            "series", "series__identifier", *DatedTerms._fields
        ):
            stored, terms = DatedTerms(*values), expected.pop(pk, None)
            if terms is None:
                yield f"series {name} has terms that it did not give"
            elif stored != terms:
                for each in mismatches(stored._asdict(), terms._asdict()):
                    yield f"series {name}: {each}"
        for pk in expected:
            yield f"series {self._adjusted[pk][0]} lacks them"


def _new_terms(day: date, before: DatedTerms | None, new: SeriesResult) -> DatedTerms:
    version, status = (before.version, before.status) if before else (0, Status.TRADING)
    return DatedTerms(
        day,
        new.strike,
        new.lot,
        version if new.version is None else new.version,
        Status.CLOSED if new.closed else Status.SUSPENDED if new.suspended else status,
    )


def _figures(terms: DatedTerms) -> tuple[object, ...]:
    return terms.strike, terms.lot, terms.version


def _identity_faults(
    name: str, row: StoredSeries | None, old: RequestedSeries, product_id: int | None
) -> Iterator[str]:
    if row is None:
        yield f"series {name} is gone"
        return
    expected = {"expiry": old.expiry, "put_call": old.put_call or "", "is_lepo": old.lepo}
    for each in mismatches(row._asdict(), expected | {"product_id": product_id or row.product_id}):
        yield f"series {name}: {each}"


def _start_faults(old: RequestedSeries, before: DatedTerms | None) -> Iterator[str]:
    if before is None:
        yield f"series {old.id} had no terms before it"
        return
    stated: dict[str, Any] = {"strike": old.strike, "lot": old.lot}
    if old.version is not None:
        stated["version"] = old.version
    for each in mismatches(before._asdict(), stated):
        yield f"series {old.id} before it: {each}"
