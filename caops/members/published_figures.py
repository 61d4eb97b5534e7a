"""A final notice's stored calculation, with the few facts that it does not hold itself."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from caops.engine.contracts import Succession, successions
from caops.engine.methods import Ratio
from caops.engine.request import Request
from caops.engine.result import Result
from caops.engine.rounding import round_half_up
from caops.notices.models import Notice
from caops.refdata.history import as_of, share_by_isin
from caops.refdata.models import Series

_PRICE_DECIMALS = 4


@dataclass(frozen=True)
class NamedShare:
    name: str
    isin: str


class PublishedFigures:
    def __init__(self, notice: Notice) -> None:
        if notice.calculation is None:
            raise ValueError(f"{notice} has no calculation.")
        self.notice = notice
        self.request: Request = notice.calculation.request
        self.result: Result = notice.calculation.result

    @cached_property
    def series(self) -> dict[str, Succession]:
        return {each.old.id: each for each in successions(self.request, self.result)}

    @cached_property
    def superseded_by(self) -> Notice | None:
        return self.notice.superseded_by()

    @cached_property
    def next_step(self) -> Notice | None:
        """The standing final notice of the action's next step, which adjusts the result again."""
        step = self.notice.step
        later = self.notice.action.notices.published()
        return later.filter(step__position=step.position + 1).last() if step else None

    @cached_property
    def shares(self) -> dict[str, NamedShare]:
        """By the calculation's name for each, as they are known from the effective date."""
        request, units = self.request, {each.unit for each in self.series.values()}
        shares = {}
        for key in {each.share for unit in units for each in unit.components}:
            name, isin = key, key
            if share := share_by_isin(key):
                (then,) = as_of(request.effective_date or date.max, [share])
                name, isin = then.name, then.isin
            if key == request.share:
                name, isin = request.event.new_name or name, request.event.new_isin or isin
            shares[key] = NamedShare(name, isin)
        return shares

    def is_delivered(self, series: Succession) -> bool:
        product = series.product
        return product.kind != "dividend_future" and product.code not in self._settled_in_cash

    def implied_prices(self) -> dict[str, Decimal]:
        """What the notice's closes make a share worth once it is ex: a first guess at its price."""
        request, method, ratio = self.request, self.request.method, self.result.ratio
        prices = request.prices
        if not isinstance(method, Ratio) or ratio is None:
            return {}
        if method.bidder and prices.bidder_close:
            return {method.bidder: prices.bidder_close}
        if not set(method.cum_price.prices()) <= prices.quotes().keys():
            return {}
        ex_price = method.cum_price.evaluate(prices.quotes()) * Fraction(ratio)
        return {method.bidder or request.share: round_half_up(ex_price, _PRICE_DECIMALS)}

    @cached_property
    def _settled_in_cash(self) -> set[str]:
        """Each product is found through a series, as its code may have changed since."""
        codes = {each.series[-1].id: each.code for each in self.request.products if each.series}
        found = Series.objects.filter(
            market=self.notice.market_id, identifier__in=codes, product__settlement="cash"
        )
        return {codes[identifier] for identifier in found.values_list("identifier", flat=True)}
