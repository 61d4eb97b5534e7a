"""Made-up series, with settlement prices that fit the share's close."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from itertools import product as combinations

from caops.engine.model import Economy, Option, value_future, value_options
from caops.jobs.demo.staff import Staff
from caops.refdata.history import terms_on
from caops.refdata.listings import save_series
from caops.refdata.models import Product, Series, Settlement, Terms
from caops.refdata.models.contracts import ALWAYS
from caops.refdata.prices import record_settlements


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
    economy = Economy(spot=float(close), rates=((365, 0.02),), dividends=())
    for product in products:
        settlements = []
        for index, terms in enumerate(terms_on(day, product=product, expiry__gt=day).values()):
            made_up = _price(economy, terms, day), (index * 37 + 25) % 160
            price, open_interest = (given or {}).get(terms.series.identifier, made_up)
            settlements.append(
                Settlement(series=terms.series, price=Decimal(price), open_interest=open_interest)
            )
        record_settlements(
            operator=staff.operator, product=product, day=day, settlements=settlements
        )


def _price(economy: Economy, terms: Terms, day: date) -> str:
    days = (terms.series.expiry - day).days
    if terms.strike is None:
        return f"{value_future(economy, days):.2f}"
    option = Option(float(terms.strike), days, terms.series.put_call == "C", is_american=True)
    return f"{max(value_options(economy, [option], [0.28], 100)[0], 0.01):.2f}"
