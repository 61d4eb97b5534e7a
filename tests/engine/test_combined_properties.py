"""Any combination of events, against the rules restated in exact fractions.

The model here follows one shareholder through the day. It shares nothing with the engine.
"""

from dataclasses import dataclass, field
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engine.examples import future, futures, option, options, refusal_of, request, result_of
from tests.engine.test_properties import DECIMALS, counts, figures, half_up, rulebooks, text

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)

RATES = {"EUR": 1, "USD": Fraction("1.0873"), "GBP": Fraction("0.8412"), "GBX": Fraction("84.12")}
CLOSES = {"A": Fraction("7.31"), "B": Fraction("2.207"), "bidder": Fraction("61.5")}
QUOTED_IN = {"A": "USD", "B": "EUR", "bidder": "GBX"}

currencies = st.sampled_from(list(RATES))
few = st.integers(1, 5)


@dataclass
class Holder:
    """The theoretical price of a share as it stands, and what has become of a contract's unit."""

    price: Fraction
    ratio: Fraction = Fraction(1)
    count_ratio: Fraction = Fraction(1)
    beside: dict = field(default_factory=dict)  # other shares in a unit
    is_possible: bool = True

    @property
    def unit(self):
        return self.price + sum(
            n * in_euros(CLOSES[s], QUOTED_IN[s]) for s, n in self.beside.items()
        )

    def loses(self, value, *, is_made_good=True):
        before = self.unit
        self.price -= value
        self.is_possible &= self.price > 0
        if is_made_good and self.is_possible:
            self.ratio *= self.unit / before

    def exchanges(self, ratio, count_ratio=None):
        self.price, self.ratio = self.price * ratio, self.ratio * ratio
        self.count_ratio *= count_ratio or ratio
        self.beside = {share: quantity * ratio for share, quantity in self.beside.items()}


def in_euros(amount, currency):
    return amount / RATES[currency]


@st.composite
def events(draw, holder, kinds):
    """Draws one event's terms, and lets it happen to the holder."""
    kind, currency = draw(st.sampled_from(kinds)), draw(currencies)
    amount, (a, b) = draw(figures(0.01, 30, 2)), draw(st.tuples(counts, counts))
    money = in_euros(amount, currency)
    if kind == "dividend":
        ordinary = draw(st.sampled_from([Fraction(0), Fraction("0.35")]))
        holder.loses(in_euros(ordinary, currency), is_made_good=False)
        holder.loses(money)
        terms = {"amount": text(amount), "ordinary_dividend": text(ordinary), "currency": currency}
        return {"type": "special_dividend", **terms}
    if kind == "count":
        before, after = draw(st.tuples(few, few).filter(lambda pair: pair[0] != pair[1]))
        holder.exchanges(Fraction(before, after))
        name = "split" if after > before else "reverse_split"
        return {"type": name, "shares_before": before, "shares_after": after}
    if kind == "rights":
        ex_rights = (b * holder.price + a * money) / (a + b)
        holder.loses(max(holder.price - ex_rights, 0))
        terms = {"subscription_price": text(amount), "currency": currency}
        return {"type": "rights_issue", "new_shares": a, "per_held": b, **terms}
    if kind == "tender":
        holder.loses(max(10 * money - holder.price, 0) / (b + 9))
        terms = {"tender_price": text(10 * amount), "currency": currency}
        return {"type": "partial_tender", "tendered": 1, "per_held": b + 10, **terms}
    if kind == "takeover":
        shares = Fraction(after := draw(few), before := draw(few))
        bidder = in_euros(CLOSES["bidder"], QUOTED_IN["bidder"])
        holder.exchanges(bidder / (shares * bidder + money), 1 / shares)
        terms = {"cash": text(amount), "currency": currency, "bidder_currency": "GBX"}
        return {"type": "takeover", "shares_before": before, "shares_after": after, **terms}
    share = draw(st.sampled_from("AB"))
    value = Fraction(a, b) * in_euros(CLOSES[share], QUOTED_IN[share])
    holder.loses(value, is_made_good=kind == "ratio")
    if kind == "package":
        holder.beside[share] = holder.beside.get(share, 0) + Fraction(a, b)
    component = {"share": share, "new_shares": a, "per_held": b, "currency": QUOTED_IN[share]}
    return {"type": "spin_off", "method": kind, "components": [component]}


def day_of(data, kinds):
    """The holder after one to five events, and the request's fields for them."""
    close = data.draw(figures(100, 900, 2))
    holder = Holder(close)
    drawn = [data.draw(events(holder, kinds)) for _ in range(data.draw(few))]
    prices = {
        "close": text(close),
        "bidder_close": text(CLOSES["bidder"]),
        "component_closes": {share: text(CLOSES[share]) for share in "AB"},
        "fx_rates": {currency: text(RATES[currency]) for currency in ("USD", "GBP")},
    }
    return holder, {"events": drawn, "prices": prices}


BY_RATIO = ["dividend", "count", "rights", "tender", "takeover", "ratio"]


@seeded
@given(st.data(), rulebooks)
def test_any_events_give_the_product_of_their_exact_ratios_rounded_once(data, rulebook):
    holder, fields = day_of(data, BY_RATIO)
    ratio_decimals, option_decimals, future_decimals, _ = DECIMALS[rulebook]
    ratio = half_up(holder.ratio, ratio_decimals)
    held = {"lot": "100000", "settlement_price": "900000"}
    products = [
        options(option(strike="900000", lot="100000")),
        futures(future(**held)),
        futures(future("T-1", **held), code="TRF", kind="total_return_future"),
    ]
    if not (holder.is_possible and ratio):
        assert refusal_of(request(None, *products, rulebook=rulebook, **fields)).startswith(
            ("event", "prices.component_closes")
        )
        return

    result = result_of(None, *products, rulebook=rulebook, **fields)

    call, plain, total_return = result["series"]
    own_ratio = half_up(holder.count_ratio, ratio_decimals)
    assert Fraction(result["ratio"] or 1) == ratio
    assert Fraction(call["strike"]) == half_up(900000 * ratio, 2)
    assert Fraction(call["lot"]) == half_up(100000 / ratio, option_decimals)
    assert Fraction(plain["reference_price"] or 900000) == half_up(900000 * ratio, 4)
    assert Fraction(total_return["lot"]) == half_up(100000 / own_ratio, future_decimals)


@seeded
@given(st.data())
def test_with_packages_among_them_a_contract_keeps_its_value(data):
    holder, fields = day_of(data, ["dividend", "count", "rights", "tender", "ratio", "package"])
    if not (holder.is_possible and holder.beside):
        return

    result = result_of(None, options(option(strike="900000")), **fields)

    unit = {each["share"]: Fraction(each["quantity"]) for each in result["products"][0]["package"]}
    assert Fraction(result["ratio"] or 1) == half_up(holder.ratio, 8)
    assert unit == {"share": 1} | {share: half_up(n, 8) for share, n in holder.beside.items()}


@seeded
@given(st.data())
def test_a_delisting_after_any_events_values_a_share_at_its_close(data):
    """Whatever the events hand out, a holder has as much as before them."""
    holder, fields = day_of(data, ["dividend", "count", "rights", "tender", "ratio", "package"])
    if not holder.is_possible:
        return
    fields["events"].append({"type": "delisting", "valuation": "intrinsic"})

    assert Fraction(result_of(None, **fields)["share_value"]) == Fraction(fields["prices"]["close"])
