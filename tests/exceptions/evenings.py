"""Terms, dates and shortcuts that the tests of a troubled evening share."""

from datetime import date

from caops.actions.corrections import open_correction
from caops.actions.drafting import save_plan
from caops.actions.models import AffectedProduct, Step
from caops.actions.plan import Plan
from caops.notices.alerts import open_alerts
from caops.operations.verification import verify
from caops.refdata.calendars import calendar_of
from caops.refdata.history import as_of
from caops.refdata.models import Product, Series, Share
from tests.desk import EX_DATE, LAST_CUM_DAY, at
from tests.screens import Screen

MAY_16, MAY_22, MAY_29, JUNE_12 = (
    date(2025, *each) for each in ((5, 16), (5, 22), (5, 29), (6, 12))
)
# After the close of the last cum day, and before the ex-date opens.
EVENING = at(LAST_CUM_DAY, 18)
REASON = {"en": "The company has changed its mind."}


def split(into):
    return {"type": "split", "shares_before": "1", "shares_after": str(into)}


def takeover(bidder, into=2):
    return split(into) | {"type": "takeover", "bidder": bidder.isin}


def spin_off(company, method="package", per_held="2"):
    components = [{"share": company.isin, "new_shares": "1", "per_held": per_held}]
    return {"type": "spin_off", "method": method, "components": components}


def two_steps(company, second=JUNE_12):
    return [
        Step(effective_date=EX_DATE, terms=spin_off(company)),
        Step(position=2, effective_date=second, terms=spin_off(company, "package_to_ratio")),
    ]


def eve_of(day):
    return calendar_of("XETR").before(day)


def with_an_option(desk, name, code):
    """Another company, which has a call at 30.00 whose id is the code with 30 after it."""
    share = desk.add_share(name)
    desk.add_series(desk.add_product(code, "option", share=share), f"{code}30", "C", "30.00")
    return share


def finish(desk, action, **closes):
    """Publishes the open step's final notice. Each keyword is a company's first word."""
    day = eve_of(Plan.of(action.pk).open_step.effective_date)
    for name, price in closes.items():
        desk.close(price, day, Share.objects.get(name__startswith=name))
    held = Series.objects.filter(product__kind="future").values_list("identifier", flat=True)
    desk.settle(day, **dict.fromkeys(held, ("50.1000", 10)))
    return desk.publish(action)


def applied(desk, terms, day=EX_DATE, share=None, choices=(), **closes):
    return finish(desk, desk.announce(terms, day, share=share, **dict(choices)), **closes)


def correct(desk, notice):
    open_correction(operator=desk.operator, step=notice.step, reason={"en": "It was wrong."})


def choose(desk, action, code, **choices):
    """Sets an operator's choices for a product, and includes it if the action lacks it."""
    plan, product = Plan.of(action.pk), Product.objects.get(code=code)
    if all(each.product != product for each in plan.products):
        plan.products.append(AffectedProduct(product=product))
    for name, value in choices.items():
        setattr(next(each for each in plan.products if each.product == product), name, value)
    save_plan(operator=desk.operator, plan=plan)


def holding(code, day):
    """What one unit of a product holds on a day: a company's name, or the package by name."""
    (product,) = as_of(day, [Product.objects.get(code=code)])
    names = dict(Share.objects.values_list("pk", "name"))
    return {names[pk]: quantity for pk, quantity in product.package} or names[product.share_id]


def page_of(user, action):
    return Screen(user).open(f"/actions/{action.pk}/")


def alerts(desk):
    desk.sweep()
    return [(alert.notice.number, alert.series_ids) for alert in open_alerts()]


def faults_on_record():
    return verify().faults
