"""Actions of made-up companies, dated around the day on which the demo is first started."""

from datetime import date, timedelta
from decimal import Decimal

from stdnum import isin

from caops import clock
from caops.actions.models import AffectedProduct, Step
from caops.jobs.demo.series import list_series, settle
from caops.jobs.demo.staff import Staff, on
from caops.notices.submission import submit_announcement
from caops.refdata.calendars import calendar_of
from caops.refdata.models import Market, Product, Share


def waiting_for_its_close(staff: Staff, market: Market) -> None:
    xetra = calendar_of("XETR")
    last_cum_day = xetra.last_closed()
    with on(xetra.on_or_before(last_cum_day - timedelta(days=14))):
        share = staff.share("Nordlicht Optik AG", _isin("DE000DEMO01"), "XETR")
        option, future = _products(staff, market, share, "NLO", "40 44 46 48 50 52 56")
        terms = {"type": "special_dividend", "amount": "2.50"}
        action = staff.draft(
            [Step(effective_date=xetra.after(last_cum_day), terms=terms)],
            [option, AffectedProduct(product=future, successor_code="NLOG")],
            background={
                "en": "The company passes on the proceeds from the sale of its lens works. It is "
                "made up, as are all prices.",
                "de": "Die Gesellschaft schüttet den Erlös aus dem Verkauf ihres Linsenwerks aus. "
                "Sie ist erfunden, ebenso alle Preise.",
            },
        )
        staff.announce(action)
    staff.close(share, xetra.before(last_cum_day), "48.20")
    settle(staff, [option, future], last_cum_day, "48.50")


def awaiting_approval(staff: Staff, market: Market) -> None:
    euronext = calendar_of("XAMS")
    share = staff.share("Polderwind NV", _isin("NL000DEMO02"), "XAMS")
    products = _products(staff, market, share, "PWD", "10 11 12 13 14")
    staff.close(share, euronext.last_closed(), "12.36")
    terms = {
        "type": "rights_issue",
        "new_shares": "2",
        "per_held": "7",
        "subscription_price": "8.40",
    }
    action = staff.draft(
        [Step(effective_date=euronext.after(clock.today() + timedelta(days=9)), terms=terms)],
        products,
        [{"en": "The prospectus is approved."}],
        background={"en": "The company, which is made up, raises capital for two wind farms."},
    )
    submit_announcement(operator=staff.operator, action=action)


def in_draft(staff: Staff, market: Market) -> None:
    """Drafts a cash offer, with the ten days of prices that its volatilities are implied from."""
    euronext = calendar_of("XAMS")
    share = staff.share("Zeepaard Logistiek NV", _isin("NL000DEMO03"), "XAMS")
    products = _products(staff, market, share, "ZPL", "24 26 28 30")
    announced = day = euronext.last_closed()
    for cents in (10, -15, 5, 30, 20, -5, -20, 0, 25, 15):
        day, close = euronext.before(day), 26 + Decimal(cents).scaleb(-2)
        staff.close(share, day, close)
        settle(staff, products, day, close)
    terms = {
        "type": "cash_takeover",
        "cash": "31.00",
        "announced_on": announced.isoformat(),
        "rates": [{"days": 90, "percent": "2.00"}, {"days": 365, "percent": "2.20"}],
    }
    staff.draft(
        [Step(terms=terms)],
        products,
        [{"en": "More than half of the shares are tendered and the offer becomes effective."}],
        background={"en": "A group of investors bids for the company. Both are made up."},
    )


def products_of_the_template(staff: Staff, market: Market) -> None:
    """Lists the products that the series import's template names, so that it loads unchanged."""
    share = staff.share("Müller AG", _isin("DE000DEMO04"), "XETR")
    staff.product(market, share, "MUE", "option")
    staff.product(market, share, "MUEF", "future")
    staff.product(market, share, "M1UE", "dividend_future", price_decimals=3, standard_lot=1000)


def _products(staff: Staff, market: Market, share: Share, code: str, strikes: str) -> list[Product]:
    option = staff.product(market, share, code, "option", strike_interval=2)
    future = staff.product(market, share, f"{code}F", "future")
    expiries = [_third_friday(months_ahead) for months_ahead in (3, 6)]
    list_series(staff, option, expiries, strikes)
    list_series(staff, future, expiries)
    return [option, future]


def _third_friday(months_ahead: int) -> date:
    year, month = divmod(clock.today().year * 12 + clock.today().month - 1 + months_ahead, 12)
    fifteenth = date(year, month + 1, 15)
    return fifteenth + timedelta(days=(4 - fifteenth.weekday()) % 7)


def _isin(body: str) -> str:
    return body + isin.calc_check_digit(body)
