"""A small desk for tests: one market, one share, an option and a future."""

from datetime import UTC, date, datetime
from decimal import Decimal

from stdnum import isin

from caops.accounts.models import SecondFactor, User
from caops.actions.drafting import save_plan
from caops.actions.models import Action, AffectedProduct, Condition, Step
from caops.actions.plan import Plan
from caops.actions.waiting import waits_of
from caops.members.subscriptions import tell_subscribers
from caops.notices import alerts, work
from caops.notices.approval import approve_notice
from caops.notices.rekeying import prices_to_rekey, rekey_prices
from caops.notices.submission import submit_announcement
from caops.refdata.history import terms_on
from caops.refdata.listings import save_product, save_series, save_share
from caops.refdata.live import products_on
from caops.refdata.markets import save_market
from caops.refdata.models import Close, Market, Product, Series, Settlement, Share, Terms
from caops.refdata.models.contracts import ALWAYS
from caops.refdata.prices import record_close, record_settlements

PASSWORD = "a password for tests"
TOTP_SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"  # that of RFC 6238's test vectors

# A Wednesday and a Thursday gone by, so that their closes have passed on the real clock.
LAST_CUM_DAY = date(2025, 5, 14)
EX_DATE = date(2025, 5, 15)
EXPIRY = date(2025, 12, 19)

# With a close of 50.00 the ratio is 0.96, which makes the figures easy to check by hand.
DIVIDEND = {"type": "special_dividend", "amount": "2.00"}


def at(day, hour, minute=0):
    return datetime(day.year, day.month, day.day, hour, minute, tzinfo=UTC)


def made_up_isin(number):
    body = f"DE000TEST{number:02}"
    return body + isin.calc_check_digit(body)


def add_user(name, *roles):
    user = User(
        username=name, email=f"{name}@example.test", **{f"is_{role}": True for role in roles}
    )
    user.set_password(PASSWORD)
    user.save()
    if user.needs_second_factor:
        SecondFactor.objects.create(user=user, secret=TOTP_SECRET)
    return user


class Desk:
    """OPT has the call C40 and the put P60; FUT has F1. Every lot is 100."""

    def __init__(self, rulebook="eurex", **market):
        self.administrator = add_user("administrator", "administrator")
        self.operator = add_user("operator", "operator")
        self.supervisor = add_user("supervisor", "supervisor")
        self.member = add_user("member", "member")
        self.market = self.add_market("TST", rulebook=rulebook, **market)
        self.share = self.add_share("Alpha AG")
        self.option = self.add_product("OPT", "option")
        self.future = self.add_product("FUT", "future", settlement="cash")
        self.add_series(self.option, "C40", "C", "40.00")
        self.add_series(self.option, "P60", "P", "60.00")
        self.add_series(self.future, "F1")

    def add_market(self, code, **fields):
        usual = {"name": code.title(), "exchange": "Test Exchange", "calendar": "XEUR"}
        market = Market(code=code, **usual | {"rulebook": "eurex", "is_public": True} | fields)
        return save_market(administrator=self.administrator, market=market)

    def add_share(self, name, **fields):
        usual = {
            "isin": made_up_isin(Share.objects.count()),
            "currency": "EUR",
            "home_market": "XETR",
        }
        return save_share(user=self.operator, share=Share(name=name, **usual | fields))

    def add_product(self, code, kind, **fields):
        usual = {"market": self.market, "share": self.share, "strike_decimals": 2}
        product = Product(code=code, kind=kind, **usual | fields)
        return save_product(user=self.operator, product=product)

    def add_series(
        self,
        product,
        identifier,
        put_call="",
        strike=None,
        *,
        expiry=EXPIRY,
        listed=ALWAYS,
        **terms,
    ):
        return save_series(
            user=self.operator,
            series=Series(product=product, identifier=identifier, expiry=expiry, put_call=put_call),
            terms=Terms(
                effective_from=listed, strike=strike and Decimal(strike), **{"lot": "100"} | terms
            ),
        )

    def close(self, price="50.00", day=LAST_CUM_DAY, share=None, by=None):
        close = Close(share=share or self.share, day=day, price=Decimal(price))
        record_close(operator=by or self.operator, close=close)

    def settle(self, day=LAST_CUM_DAY, by=None, **figures):
        """Each keyword is a series with its price and its open interest."""
        for identifier, (price, open_interest) in figures.items():
            series = Series.objects.get(identifier=identifier)
            row = Settlement(
                series=series, price=price and Decimal(price), open_interest=open_interest
            )
            record_settlements(
                operator=by or self.operator, product=series.product, day=day, settlements=[row]
            )

    def prices_in(self, close="50.00", day=LAST_CUM_DAY):
        self.close(close, day)
        self.settle(day, C40=("10.50", 10), P60=("10.25", 10), F1=("50.1000", 10))

    def draft(
        self,
        terms=DIVIDEND,
        day=EX_DATE,
        *,
        steps=None,
        conditions=(),
        share=None,
        by=None,
        **choices,
    ):
        """Each further keyword is a product's code with the choices for it."""
        share = share or self.share
        plan = Plan(
            Action(market=self.market, share=share),
            steps or [Step(effective_date=day, terms=terms)],
            [
                AffectedProduct(product=product, **choices.get(product.code, {}))
                for product in products_on(self.market, share)
            ],
            [
                Condition(text=dict.fromkeys(self.market.language_codes, text))
                for text in conditions
            ],
        )
        return save_plan(operator=by or self.operator, plan=plan)

    def edit(self, action, by=None, position=1, **step_fields):
        plan = Plan.of(action.pk)
        for name, value in step_fields.items():
            setattr(plan.steps[position - 1], name, value)
        save_plan(operator=by or self.operator, plan=plan)

    def submit(self, action):
        return submit_announcement(operator=self.operator, action=action)

    def sweep(self):
        """What the worker does, in this process. A job that fails, fails the test."""
        for job_id in work.due_jobs():
            work.run_job(job_id)
        tell_subscribers()
        alerts.check_published()
        assert not list(work.Job.objects.exclude(error="").values_list("error", flat=True))

    def pending(self, action):
        self.sweep()
        return action.notices.pending().first()

    def rekey(self, notice, by=None):
        by = by or self.supervisor
        prices = {each["key"]: Decimal(each["price"]) for each in prices_to_rekey(by, notice)}
        rekey_prices(supervisor=by, notice=notice, prices=prices)

    def approve(self, notice, by=None):
        """Approves with every warning acknowledged, but leaves publication to the next sweep."""
        self.rekey(notice, by)
        approve_notice(
            supervisor=by or self.supervisor,
            notice=notice,
            content_hash=notice.content_id,
            acknowledged=range(len(notice.content.data["warnings"])),
        )

    def publish(self, action):
        """Approves and publishes whatever is pending."""
        notice = self.pending(action)
        assert notice, self.waiting_for(action)
        self.approve(notice)
        self.sweep()
        notice.refresh_from_db()
        assert notice.state == "published", notice.why_not_published
        return notice

    def announce(self, *args, **kwargs):
        action = self.draft(*args, **kwargs)
        self.submit(action)
        self.publish(action)
        return action

    def waiting_for(self, action):
        plan = Plan.of(action.pk)
        step = plan.open_step
        return "; ".join(wait.text for wait in waits_of(plan, step)) or step.obstacle

    def terms(self, identifier, day=EX_DATE):
        """Strike, lot and version as text, so that their decimals are checked too."""
        (terms,) = terms_on(day, identifier=identifier).values()
        return terms.strike and str(terms.strike), str(terms.lot), terms.version
