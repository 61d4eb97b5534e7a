"""The closes and exchange rates that a step needs, and whether they are in."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from caops.actions.models import Step
from caops.actions.plan import Plan, other_shares
from caops.engine.adjustment import required_prices
from caops.engine.pence import major, rate_scale, scaled
from caops.engine.request import Request
from caops.refdata.models import Close, ExchangeRate, Share
from caops.refdata.prices import exchange_rates, official_close
from caops.refdata.venues import VENUES

_COMPONENT = "component_closes."


@dataclass(frozen=True)
class Need:
    """One price of the last cum day. A share's close has a `share`; a rate has a `pair`."""

    name: str  # as formulas call it
    day: date
    due_at: datetime
    found: Close | ExchangeRate | None
    previous: Close | ExchangeRate | None
    indicative: Close | None = None  # of the day itself
    share: Share | None = None
    pair: tuple[str, str] | None = None
    scale: int = 0  # the power of ten from the stored price to the request's

    @property
    def label(self) -> str:
        if self.share:
            return f"close of {self.share} on {VENUES[self.share.home_market]}"
        base, quote = self.pair or ("", "")
        return f"exchange rate in {quote} for 1 {base}"

    def quote(self, observation: Close | ExchangeRate) -> Decimal:
        return scaled(observation.price, self.scale)


def price_needs(plan: Plan, step: Step, request: Request, day: date | None = None) -> list[Need]:
    """Those of the last cum day, unless another is given. Without a day nothing is needed yet."""
    day = day or plan.last_cum_day(step)
    if day is None:
        return []
    needs = []
    for name in required_prices(request):
        if name == "fx_rate":
            needs.append(_rate(plan, day, request.currency, step.terms["currency"]))
        else:
            needs.append(_close(plan, name, _share_of(plan, step, name), day))
    return needs


def as_prices(quotes: dict[str, Decimal]) -> dict[str, Any]:
    """Prices under formulas' names, nested as a request has them."""
    prices: dict[str, Any] = {}
    for name, quote in quotes.items():
        if name.startswith(_COMPONENT):
            prices.setdefault("component_closes", {})[name.removeprefix(_COMPONENT)] = quote
        else:
            prices[name] = quote
    return prices


def _share_of(plan: Plan, step: Step, name: str) -> Share:
    if name == "close":
        return plan.action.share
    isin = step.terms["bidder"] if name == "bidder_close" else name.removeprefix(_COMPONENT)
    share = other_shares(step)[isin]
    if share is None:
        raise Share.DoesNotExist(f"No share has the ISIN {isin}.")
    return share


def _close(plan: Plan, name: str, share: Share, last_cum_day: date) -> Need:
    calendar = plan.calendar_of(share.home_market)
    day = calendar.on_or_before(last_cum_day)
    previous = share.closes.filter(day__lt=day).order_by("day", "is_official", "id").last()
    indicative = share.closes.filter(day=day, is_official=False).order_by("id").last()
    return Need(
        name, day, calendar.close(day), official_close(share, day), previous, indicative, share
    )


def _rate(plan: Plan, day: date, contracts: str, paid_in: str) -> Need:
    base, quote = major(contracts), major(paid_in)
    rates = exchange_rates(base, quote)
    return Need(
        "fx_rate",
        day,
        plan.calendar.close(day),
        found=rates.filter(day=day).last(),
        previous=rates.filter(day__lt=day).last(),
        pair=(base, quote),
        scale=rate_scale(contracts, paid_in),
    )
