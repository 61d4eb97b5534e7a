"""Messages, each with the event and the terms that it must give. Alpha and Beta are in euros."""

from tests.announcements.messages import (
    ALPHA,
    BETA,
    RIGHT,
    UNKNOWN_DATE,
    amount,
    dividend,
    gross,
    nest,
    notification,
    option,
    price,
    rights,
    shares,
    special,
)
from tests.desk import made_up_isin

NEW_ISIN = made_up_isin(91)
_SUBSCRIBED = price("7.50", paid=True)
_EUROS = {"currency": "EUR"}
_A_FIFTH = nest("RateAndAmtDtls/PctgSght/Rate", "20")
_ANNOUNCED = nest("AnncmntDt/Dt/DtTm", "2025-04-01T07:30:00+02:00") + nest(
    "FctvDt/Dt", "2025-05-15"
)


def securities(code, *movements, **fields):
    return notification(code, option("SECU", *movements), **fields)


def exercise(code, *movements, **fields):
    return notification(code, option("EXER", *movements), option("LAPS"), **fields)


READ = {
    "dividend": (dividend("0.80"), "special_dividend", {"amount": "0.80", "currency": "EUR"}),
    "dollars": (
        dividend("1.250", "USD"),
        "special_dividend",
        {"amount": "1.250", "currency": "USD"},
    ),
    "older version": (
        special(option("CASH", gross(amount("0.80"), name="GrssDvddRate")), version=14),
        "special_dividend",
        {"amount": "0.80", "currency": "EUR"},
    ),
    **{
        code: (
            notification(code, option("CASH", gross(amount("3")))),
            "capital_repayment",
            {"amount": "3", "currency": "EUR"},
        )
        for code in ("CAPD", "DECR", "SHPR")
    },
    "with a consolidation": (
        notification("CAPD", option("CASE", shares(new_for_old=(9, 10)), gross(amount("3")))),
        "capital_repayment",
        {"amount": "3", "currency": "EUR", "shares_before": "10", "shares_after": "9"},
    ),
    "split": (
        securities("SPLF", shares(direction="DBIT"), shares(new_for_old=(3, 1))),
        "split",
        {"shares_before": "1", "shares_after": "3"},
    ),
    "split by additional shares": (
        securities("SPLF", shares(additional=(2, 1))),
        "split",
        {"shares_before": "1", "shares_after": "3"},
    ),
    "reverse split": (
        securities("SPLR", shares(NEW_ISIN, new_for_old=(1, 10))),
        "reverse_split",
        {"shares_before": "10", "shares_after": "1", "new_isin": NEW_ISIN},
    ),
    "bonus": (
        securities("BONU", shares(additional=(1, 4))),
        "bonus_issue",
        {"shares_before": "4", "shares_after": "5"},
    ),
    **{
        code: (
            exercise(code, shares(additional=(2, 7)), _SUBSCRIBED),
            "rights_issue",
            {"new_shares": "2", "per_held": "7", "subscription_price": "7.50", **_EUROS},
        )
        for code in ("RHDI", "EXRI", "RHTS")
    },
    # Two rights a share, and five rights buy three shares: five shares buy six.
    "exercise of a right": (
        exercise(
            "EXRI", shares(new_for_old=(3, 5)), _SUBSCRIBED, isin=RIGHT, intermediate=rights(2, 1)
        ),
        "rights_issue",
        {"new_shares": "6", "per_held": "5", "subscription_price": "7.50", **_EUROS},
    ),
    "spin-off": (
        securities("SOFF", shares(BETA, additional=(1, 8))),
        "spin_off",
        {"components_0_share": BETA, "components_0_new_shares": "1", "components_0_per_held": "8"},
    ),
    **{
        code: (
            securities(code, shares(BETA, new_for_old=("0.55", 1))),
            "takeover",
            {"bidder": BETA, "shares_before": "1", "shares_after": "0.55"},
        )
        for code in ("EXOF", "MRGR")
    },
    "shares and cash": (
        notification("TEND", option("CASE", shares(BETA, new_for_old=(2, 3)), price("4.10"))),
        "takeover",
        {"bidder": BETA, "shares_before": "3", "shares_after": "2", "cash": "4.10", **_EUROS},
    ),
    "cash offer": (
        notification("TEND", option("CASH", price("61", "USD")), option("NOAC"), dates=_ANNOUNCED),
        "cash_takeover",
        {"cash": "61", "currency": "USD", "announced_on": "2025-04-01"},
    ),
    **{
        f"partial {code}": (
            notification(code, option("CASH", price("61")), details=_A_FIFTH),
            "partial_tender",
            {"tendered": "20", "per_held": "100", "tender_price": "61", **_EUROS},
        )
        for code in ("TEND", "BIDS")
    },
    "tender in dollars": (
        notification("BIDS", option("CASH", price("61", "USD")), details=_A_FIFTH),
        "partial_tender",
        {"tendered": "20", "per_held": "100", "tender_price": "61", "currency": "USD"},
    ),
    "rights in dollars": (
        exercise("RHTS", shares(additional=(2, 7)), price("7", "USD", paid=True)),
        "rights_issue",
        {"new_shares": "2", "per_held": "7", "subscription_price": "7", "currency": "USD"},
    ),
    "delisting": (
        notification("DLST", dates=_ANNOUNCED),
        "delisting",
        {"announced_on": "2025-04-01"},
    ),
    "name and ISIN": (
        securities("CHAN", shares(NEW_ISIN), details=nest("AddtlInf/NewCpnyNm", "Älpha SE")),
        "name_change",
        {"new_name": "Älpha SE", "new_isin": NEW_ISIN},
    ),
}

_INDICATIVE = nest("AmtAndRateSts", amount("2") + nest("RateSts", "INDI"))
BLANK = [
    (dividend(day=None), "effective_date", "not yet known"),
    (dividend(dates=nest("RcrdDt/Dt", "2025-05-16")), "effective_date", "does not give it"),
    (
        dividend(dates=nest("FctvDt/Dt", "2025-05-16") + nest("ExDvddDt", UNKNOWN_DATE)),
        "effective_date",
        "not yet known",
    ),
    (dividend("0"), "amount", "not a figure above zero"),
    (special(), "amount", "does not give it"),
    (special(option("CASH", gross(nest("NotSpcfdRate", "UKWN")))), "amount", "not yet known"),
    (special(option("CASH", gross(_INDICATIVE))), "amount", "2 EUR only indicative"),
    (special(option("CASH", gross(amount(1), amount(2)))), "amount", "1 EUR and 2 EUR"),
    (special(option("CASH", gross(amount(1), name="NetDstrbtnRate"))), "amount", "after tax"),
    (
        special(option("CASH", gross(amount(1))), option("CASH", gross(amount(2, "USD")))),
        "amount",
        "2 options",
    ),
    (securities("SPLF", shares(new_for_old=(1, 3))), "shares_after", "3 shares would become 1"),
    (securities("SPLF", shares(new_for_old=(3, 1), additional=(3, 1))), "shares_after", "disagree"),
    (securities("BONU", shares(BETA, additional=(1, 4))), "shares_after", "another security"),
    (securities("RHDI", shares(RIGHT, additional=(1, 1))), "new_shares", "in rights"),
    (exercise("EXRI", shares(new_for_old=(3, 5)), isin=RIGHT), "new_shares", "rights per share"),
    (exercise("RHTS", shares(new_for_old=(5, 4))), "new_shares", "may or may not"),
    (exercise("RHTS", price("7", paid=True, kind="DISC")), "subscription_price", "per share"),
    (securities("SOFF", shares(RIGHT, additional=(1, 8))), "components_0_share", RIGHT),
    (securities("MRGR", shares(ALPHA, new_for_old=(1, 1))), "bidder", "the share itself"),
    (
        notification("TEND", option("CASH", price(9)), option("SECU", shares(BETA))),
        "cash",
        "2 options",
    ),
    (
        notification("TEND", option("CASH", price(9)), details=nest("OfferTp/Cd", "PART")),
        "tendered",
        "the part that is sought",
    ),
]
