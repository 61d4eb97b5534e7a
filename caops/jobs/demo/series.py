"""Made-up series, with settlement prices that fit the share's close."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from itertools import product as combinations

from caops.engine import calculate, parse_request
from caops.jobs.demo.staff import Staff
from caops.refdata.history import terms_on
from caops.refdata.listings import save_series
from caops.refdata.models import Product, Series, Settlement, Terms
from caops.refdata.models.contracts import ALWAYS
from caops.refdata.prices import record_settlements

_LEAST_PRICE = Decimal("0.01")


def list_series(
    staff: Staff,
    product: Product,
    expiries: Iterable[date | str],
    strikes: str = "",
    sides: str = "CP",
) -> None:
    """Lists, for each expiry, one future or else an option of each strike and side."""
    options = list(combinations(strikes.split(), sides)) or [("", "")]
    for expiry, (strike, side) in combinations(expiries, options):
        day = date.fromisoformat(str(expiry))
        identifier = "-".join(filter(None, [product.code, f"{day:%y%m}", side + strike]))
        save_series(
            user=staff.operator,
            series=Series(product=product, identifier=identifier, expiry=day, put_call=side),
            terms=Terms(effective_from=ALWAYS, strike=strike or None, lot=product.standard_lot),
        )


def settle(
    staff: Staff,
    products: Iterable[Product],
    day: date | str,
    close: str | Decimal,
    given: Mapping[str, tuple[str, int]] | None = None,
) -> None:
    """Records a settlement price and open interest for each live series.

    They are made up, except for the series in `given`.
    """
    day = date.fromisoformat(str(day))
    for product in products:
        live = list(terms_on(day, product=product, expiry__gt=day).values())
        prices, settlements = _fair_values(product, live, day, close), []
        for index, (terms, value) in enumerate(zip(live, prices, strict=True)):
            made_up = value, (index * 37 + 25) % 160
            price, open_interest = (given or {}).get(terms.series.identifier, made_up)
            settlements.append(
                Settlement(series=terms.series, price=Decimal(price), open_interest=open_interest)
            )
        record_settlements(
            operator=staff.operator, product=product, day=day, settlements=settlements
        )


def _fair_values(
    product: Product, live: list[Terms], day: date, close: str | Decimal
) -> list[Decimal]:
    """What the series would be closed out at, at a volatility of 28% and an interest rate of 2%."""
    series = [
        {"id": each.series.identifier, "expiry": each.series.expiry, "lot": each.lot}
        | (_option(each) if product.is_option else {})
        for each in live
    ]
    kind = "option" if product.is_option else "future"
    decimals = {"strike_decimals": 2, "price_decimals": 2, "exercise_style": "american"}
    request = {
        "rulebook": "eurex-2010",
        "currency": product.currency,
        "last_cum_day": day,
        "event": {"type": "delisting", "price": close, "rates": [{"days": 365, "percent": 2}]},
        "products": [{"code": product.code, "kind": kind, **decimals, "series": series}],
    }
    results = calculate(parse_request(request)).series
    return [max(each.fair_value or _LEAST_PRICE, _LEAST_PRICE) for each in results]


def _option(terms: Terms) -> dict[str, object]:
    side = terms.series.put_call
    return {"put_call": side, "strike": terms.strike, "version": 0, "volatility_percent": 28}
