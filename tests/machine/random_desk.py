"""The desk that the machine works: four companies, a clock, and a source of chance."""

from datetime import date, timedelta
from itertools import count

from caops import clock
from caops.actions.models import Action
from caops.refdata.calendars import calendar_of
from caops.refdata.history import as_of
from caops.refdata.models import Product
from tests.desk import Desk, at

MORNING, EVENING = 10, 18
LONG_AGO = date(2025, 1, 2)
# The second of these runs into the Eurex edition of 14 November 2025.
STARTS = (
    ("eurex", date(2025, 5, 12)),
    ("eurex", date(2025, 11, 11)),
    ("euronext", date(2025, 5, 12)),
)


class RandomDesk(Desk):
    """Alpha has OPT and FUT, Beta has BET, and Gamma and Delta have no products at first."""

    def __init__(self, chance, mix):
        self.mix = mix
        self.chance, self.listed_on, self._numbers = chance, {}, count(1)
        self.family, first_day = chance.choice(STARTS)
        self.now = at(first_day, EVENING)
        with clock.set_to(self.now):
            super().__init__(self.family)
            self.calendar = calendar_of("XETR")
            others = [self.add_share(f"{name} AG") for name in ("Beta", "Gamma", "Delta")]
            self.shares = [self.share, *others]
            option = self.add_product("BET", "option", share=others[0])
            self.add_series(option, "B30", "C", "30.00")
            self.add_series(option, "B35", "P", "35.00", expiry=self.day(2))

    def add_product(self, code, kind, **fields):
        product = super().add_product(code, kind, **fields)
        self.listed_on[product.pk] = product.share.isin
        return product

    def is_withdrawn(self, product, day):
        (then,) = as_of(day, Product.objects.filter(pk=product))
        return then.status == "closed"

    def day(self, offset):
        """Returns the trading day that is this many after today."""
        day = self.now.date()
        for _ in range(abs(offset)):
            day = self.calendar.after(day) if offset > 0 else self.calendar.before(day)
        return day

    def tick(self):
        self.now += timedelta(seconds=1)

    def new_code(self, letter):
        return f"{letter}{next(self._numbers)}"

    def happens(self, probability):
        return self.chance.random() < probability

    def one_of(self, things):
        """Picks one of some things, or raises NothingToDo if there is none."""
        if not (things := list(things)):
            raise NothingToDo
        return self.chance.choice(things)

    def open_actions(self):
        return list(Action.objects.filter(state__in=Action.OPEN).order_by("pk"))

    def price(self):
        return f"{self.chance.randrange(3000, 6000) / 100:.2f}"


class NothingToDo(Exception):
    """The desk has nothing that this move could be made on."""
