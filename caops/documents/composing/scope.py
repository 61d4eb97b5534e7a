"""One step and one language, with the phrases that many of its sentences need."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from caops.documents.blocks import Point
from caops.documents.brief import Issuer, StepBrief
from caops.documents.wording import Wording
from caops.engine.adjustment import ratio_at
from caops.engine.methods import FairValue, Method, Package, Ratio
from caops.engine.packages import changes_package
from caops.engine.request import Product, Request, Series
from caops.engine.result import ProductResult, SeriesResult
from caops.engine.rulebooks import Rulebook

Pair = tuple[Product, Series, SeriesResult]


@dataclass(frozen=True)
class StepWording:
    wording: Wording
    issuer: Issuer
    step: StepBrief

    @property
    def request(self) -> Request:
        return self.step.request

    @property
    def rulebook(self) -> Rulebook:
        return self.request.rulebook

    @cached_property
    def method(self) -> Method:
        return self.request.method

    @property
    def method_name(self) -> str:
        intrinsic = isinstance(self.method, FairValue) and self.method.intrinsic
        return self.wording(f"method.{'intrinsic' if intrinsic else self.method.name}")

    @cached_property
    def ratio(self) -> Decimal | None:
        """Known from the calculation, or beforehand where no price enters it."""
        if self.step.result:
            return self.step.result.ratio
        if isinstance(self.method, Ratio) and not self.method.formula.prices():
            return ratio_at(self.request, {})
        return None

    @property
    def is_worthless(self) -> bool:
        result = self.step.result
        return isinstance(self.method, Ratio) and result is not None and result.ratio is None

    @cached_property
    def adjusted(self) -> list[Product]:
        """In a final notice, the products that were adjusted; before it, all that may be."""
        result = self.step.result
        left = {each.code for each in result.products if not each.adjusted} if result else set()
        return [product for product in self.request.products if product.code not in left]

    @cached_property
    def repackaged(self) -> list[Product]:
        """Those of them that keep their terms, while their unit changes."""
        return [product for product in self.adjusted if changes_package(self.request, product)]

    @cached_property
    def products(self) -> list[Product]:
        """Those of them whose own terms change."""
        repackaged = codes(self.repackaged)
        return [product for product in self.adjusted if product.code not in repackaged]

    @cached_property
    def pairs(self) -> list[Pair]:
        """Each series of the request with its result."""
        results = {each.id: each for each in self.step.result.series} if self.step.result else {}
        return [
            (product, series, results[series.id])
            for product in self.request.products
            for series in product.series
            if series.id in results
        ]

    @cached_property
    def outcomes(self) -> dict[str, ProductResult]:
        """By product code. Empty before the calculation."""
        return {each.code: each for each in self.step.result.products} if self.step.result else {}

    @property
    def day_name(self) -> str:
        """Nothing goes ex when contracts end, or stay as they are."""
        goes_ex = isinstance(self.method, Ratio | Package)
        return self.wording("name.ex_day" if goes_ex else "name.key_day")

    def day(self, day: date | None, otherwise: str) -> str:
        return (
            self.wording.day(day)
            if day
            else self.wording(f"name.{otherwise}", day_name=self.day_name)
        )

    @cached_property
    def _phrases(self) -> dict[str, str]:
        return {
            "company": self.step.company.name,
            "ratio": self.wording(f"name.{self.rulebook.ratio_name}"),
            "effective_date": self.day(self.request.effective_date, "effective_date"),
            "last_cum_day": self.day(self.request.last_cum_day, "last_cum_day"),
            "settlement_day": self.day(self.step.settlement_day, "last_cum_day"),
            "day_name": self.day_name,
            "channel": self.issuer.message_channel,
            "currency": self.request.currency,
        }

    def say(self, key: str, /, **values: object) -> str:
        return self.wording(key, **{**self._phrases, **values})

    def point(self, label: str, *sentences: str) -> Point:
        return Point(self.wording(f"point.{label}"), " ".join(filter(None, sentences)))

    def rounding(self, decimals: int) -> str:
        return self.say("rule.to_decimals" if decimals else "rule.to_whole", decimals=decimals)

    def roundings(self, products: Iterable[Product], decimals: Callable[[Product], int]) -> str:
        """Names the products only where they differ."""
        groups: dict[str, list[str]] = defaultdict(list)
        for product in products:
            groups[self.rounding(decimals(product))].append(product.code)
        named = [self.say("rule.for_codes", rounding=k, codes=v) for k, v in groups.items()]
        return self.wording.listing(named if len(groups) > 1 else list(groups))

    def standard_lots(self, products: Iterable[Product]) -> list[str]:
        lots = sorted({product.standard_lot for product in products if product.standard_lot})
        return [self.wording.number(lot) for lot in lots]


def codes(products: Iterable[Product]) -> list[str]:
    return [product.code for product in products]
