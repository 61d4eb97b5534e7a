"""The products that a file names, as they stood on the dates of its rows."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from functools import cached_property

from django.db.models import F, Q
from django.db.models.functions import Length

from caops.reader import Answer, Question
from caops.refdata.history import as_of
from caops.refdata.models import Adjustment, Change, Market, Product, Series

from .batches import batched
from .trading_days import TradingDays


class ProductLookup:
    """Raises a Question where a code is on several markets and the others do not tell which."""

    def __init__(self, codes: Iterable[str], market: Market | None) -> None:
        self._holders = holders_of(set(codes), market)
        self.markets = _markets_by_code(self._holders)
        self.products = {each.pk: each for found in self._holders.values() for each in found}
        changes = Change.objects.filter(product__in=self.products, adjustment__is_replaced=False)
        self._changed_on = sorted(set(changes.values_list("adjustment__effective_date", flat=True)))
        self._venues = dict(Market.objects.values_list("pk", "calendar"))
        self._days = TradingDays()
        self._eras: dict[int, dict[int, Product]] = {}
        self._found: dict[tuple[str, date], Product | None] = {}

    @property
    def market_names(self) -> list[str]:
        markets = Market.objects.filter(pk__in=set(self.markets.values()))
        return list(markets.values_list("name", flat=True))

    def find(self, code: str, day: date) -> Product | None:
        """The product that went by this code on this day."""
        if (code, day) not in self._found:
            holders = (self.on(day, each.pk) for each in self._holders.get(code, ()))
            matching = (p for p in holders if (p.code, p.market_id) == (code, self.markets[code]))
            self._found[code, day] = next(matching, None)
        return self._found[code, day]

    def on(self, day: date, product_id: int) -> Product:
        era = self._era(day)
        if product_id not in era:  # a series that the file puts under another product
            self.include(day, [product_id])
        return era[product_id]

    def include(self, day: date, product_ids: Iterable[int]) -> None:
        """Fetches together products that the file may not name."""
        era = self._era(day)
        others = Product.objects.filter(pk__in=set(product_ids) - era.keys())
        era |= {each.pk: each for each in as_of(day, others)}

    def _era(self, day: date) -> dict[int, Product]:
        era = self._eras.setdefault(bisect(self._changed_on, day), {})
        if not era:
            era |= {each.pk: each for each in as_of(day, self.products.values())}
        return era

    def why_not_found(self, code: str, day: date) -> str:
        if code not in self.markets:
            return "is not a product of the desk, or not on this market; add the product first"
        then = self.on(day, self.last_holder(code).pk)
        return f"was not the product's code on that date: it was {then.code}"

    def why_no_prices(self, code: str, day: date) -> str:
        """Empty if the product's market has traded on that day, or the product is unknown."""
        market_id = self.markets.get(code)
        return self._days.fault(self._venues[market_id], day) if market_id else ""

    def last_holder(self, code: str) -> Product:
        return [each for each in self._holders[code] if each.market_id == self.markets[code]][-1]

    def adjustment_between(self, product_id: int, after: date, until: date) -> Adjustment | None:
        """The first published one that took effect after one day, and by another."""
        for adjustment in self._adjustments.get(product_id, ()):
            if after < adjustment.effective_date <= until:
                return adjustment
        return None

    @cached_property
    def padded_lengths(self) -> list[int]:
        """How long those series ids are that start with a zero."""
        padded = Series.objects.filter(product__in=self.products, identifier__startswith="0")
        return list(padded.values_list(Length("identifier"), flat=True).distinct())

    @cached_property
    def _adjustments(self) -> dict[int, list[Adjustment]]:
        # Found through the action, as a product whose series were all missing has no new terms.
        published = Adjustment.objects.filter(
            is_replaced=False,
            step__action__products__product__in=self.products,
            step__action__products__left_out_because="",
        ).annotate(product_id=F("step__action__products__product"))
        by_product: dict[int, list[Adjustment]] = defaultdict(list)
        for adjustment in published.order_by("effective_date"):
            by_product[adjustment.product_id].append(adjustment)
        return by_product


def holders_of(codes: Collection[str], market: Market | None) -> dict[str, list[Product]]:
    """The products that have or once had each code, in the order in which they held it."""
    on_market = Q(market=market) if market else Q()
    products = Product.objects.filter(on_market).select_related("listed_by", "share")
    renamings = Change.objects.filter(
        product__in=products, adjustment__is_replaced=False, before__has_key="code"
    ).select_related("product__listed_by", "product__share")
    holders = defaultdict(list)
    for change in renamings.order_by("adjustment__effective_date"):
        if change.product and change.before["code"] in codes:
            holders[change.before["code"]].append(change.product)
    for batch in batched(codes):
        for product in products.filter(code__in=batch):
            holders[product.code].append(product)
    return dict(holders)


def market_question(message: str, markets: Iterable[Market]) -> Question:
    answers = (Answer(market.code, market.name) for market in markets)
    return Question(f"{message} Which market is the file for?", "market", answers)


def _markets_by_code(holders: Mapping[str, list[Product]]) -> dict[str, int]:
    possible = {code: {each.market_id for each in found} for code, found in holders.items()}
    doubtful = sorted(code for code, markets in possible.items() if len(markets) > 1)
    if not doubtful:
        return {code: min(markets) for code, markets in possible.items()}
    common = set.intersection(*possible.values())
    if len(common) == 1:
        return dict.fromkeys(possible, min(common))
    offered = Market.objects.filter(pk__in=common or possible[doubtful[0]])
    raise market_question(f"Several markets have a product {doubtful[0]}.", offered)
