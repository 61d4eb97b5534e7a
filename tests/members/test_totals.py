"""Payments are added up only within one currency."""

from decimal import Decimal
from types import SimpleNamespace

import pytest

from caops.members.positions import Impact, Position


def paying(cash, currency):
    row, payment = SimpleNamespace(account="A"), SimpleNamespace(decimals=2)
    return Position(row, 1, None, [], payment, Decimal(cash), False, currency)


def test_payments_in_two_currencies_have_no_sum_but_each_currency_has_one():
    impact = Impact([paying("10.00", "EUR"), paying("7.00", "USD"), paying("-2.50", "EUR")], [])

    for name in ("total", "totals_by_account"):
        with pytest.raises(ValueError, match="Payments in EUR and USD have no sum"):
            getattr(impact, name)
    nets = {currency: str(part.total.net) for currency, part in impact.by_currency.items()}
    assert nets == {"EUR": "7.50", "USD": "7.00"}
