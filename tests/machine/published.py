"""Reads the facts that the model starts from: the listings, and what the notices say."""

import json
from collections import defaultdict
from datetime import date
from fractions import Fraction
from functools import lru_cache

from caops.notices.models import Content, Notice
from caops.refdata.models import Product, Terms
from tests.machine import model


def exact_terms(strike, lot, version):
    return model.Terms(strike and Fraction(strike), Fraction(lot), version)


class Published:
    """A step's last final notice or correction stands, unless a cancellation has followed it."""

    def __init__(self):
        self.by_slug, last = {}, {}
        notices = Notice.objects.published().exclude(step=None).order_by("sequence")
        columns = ("slug", "kind", "content", "action", "action__share__isin", "step__position")
        for slug, kind, content, action, share, position in notices.values_list(*columns):
            last[action, position] = None if kind == "cancellation" else slug
            if kind != "cancellation":
                self.by_slug[slug] = _adjustment(content, action, share, position)
        self.standing = {slug: self.by_slug[slug] for slug in last.values() if slug}

    def products(self, desk):
        listings = defaultdict(list)
        columns = ("series__product", "series__identifier", "effective_from", "series__expiry")
        rows = Terms.objects.filter(adjustment=None)
        for row in rows.values_list(*columns, "strike", "lot", "version"):
            listings[row[0]].append(model.Listing(*row[1:4], exact_terms(*row[4:])))
        products = Product.objects.values_list("pk", "kind", "listed_by__notice_slug")
        return [
            model.Product(pk, kind == "option", *self._start(desk, pk, slug), listings[pk])
            for pk, kind, slug in products
        ]

    def _start(self, desk, product, listed_by):
        """Returns a product's first day and unit. A successor's follow from its notice."""
        if listed_by is None:
            return date.min, model.Unit({desk.listed_on[product]: 1})
        notice = self.by_slug[listed_by]
        if listed_by not in self.standing and desk.is_withdrawn(product, notice.day):
            return notice.day, model.NOTHING
        return notice.day, model.Unit({notice.events[-1].get("bidder", notice.priced_share): 1})


@lru_cache(maxsize=200)
def _adjustment(content, action, share, position):
    data = Content.objects.get(pk=content).data
    step, request = data["terms"]["steps"][position - 1], json.loads(data["files"]["request.json"])
    events = step["terms"] if isinstance(step["terms"], list) else [step["terms"]]
    prices = request["prices"]
    closes = prices.get("component_closes", {}) | {request["share"]: prices.get("close")}
    if "bidder_close" in prices:
        closes[events[-1]["bidder"]] = prices["bidder_close"]
    series = [each for product in request["products"] for each in product["series"]]
    return model.Adjustment(
        action=action,
        day=date.fromisoformat(step["effective_date"]),
        share=share,
        events=events,
        priced_share=request["share"],
        closes={isin: Fraction(price) for isin, price in closes.items() if price},
        open_interest={s["id"]: s["open_interest"] for s in series if "open_interest" in s},
        named=set(map(int, data["terms"]["products"])),
        left_out=set(map(int, data["terms"]["left_out"])),
    )
