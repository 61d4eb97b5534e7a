"""Events of one day that bear on the same package, name or ISIN."""

import pytest

from tests.engine.examples import (
    dividend,
    future,
    futures,
    options,
    package,
    refused,
    result_of,
    spin_off,
    split,
    takeover,
    warning_codes,
)

OLD_ISIN, NEW_ISIN = "DE000TEST983", "DE000TEST975"
ON_PACKAGE = {"package": package(P="1", A="0.5", B="2"), "package_isin": OLD_ISIN}
MARKET = {"share": "P", "close": "30", "prices": {"component_closes": {"A": "10", "B": "2.5"}}}


def spin_off_of(company, isin):
    return spin_off("package", **{company: (1, 4)}) | {"package_isin": isin}


def leaves(*companies):
    return [{"type": "package_exit", "leaving": company} for company in companies]


def isins(result):
    return [each.get("package_isin") for each in result["products"]]


class TestThePackagesIsin:
    def test_replaces_that_of_the_package_that_all_products_are_on(self):
        products = options(**ON_PACKAGE), futures(**ON_PACKAGE)

        result = result_of(spin_off_of("C", NEW_ISIN), *products, **MARKET)

        assert (isins(result), result["warnings"]) == ([NEW_ISIN, NEW_ISIN], [])

    def test_goes_to_a_new_package_with_a_warning_for_the_old_one(self):
        result = result_of(spin_off_of("C", NEW_ISIN), options(**ON_PACKAGE), futures(), **MARKET)

        assert isins(result) == [OLD_ISIN, NEW_ISIN]
        assert warning_codes(result) == ["package_isin_for_others"]

    def test_cannot_name_two_existing_packages(self):
        products = options(**ON_PACKAGE), futures(package=package(P="1", A="1"))

        message = refused(spin_off_of("C", NEW_ISIN), *products, **MARKET)

        assert message.startswith("event.package_isin: cannot name the different packages")

    def test_is_the_same_for_all_events(self):
        events = [spin_off_of("A", OLD_ISIN), spin_off_of("B", NEW_ISIN)]

        assert refused(None, options(), events=events).startswith("events[1].package_isin: differs")

    def test_brings_a_warning_once_it_stands_for_different_contents(self):
        total_return = futures(kind="total_return_future", **ON_PACKAGE)
        events = [dividend("3"), split(1, 2)]

        result = result_of(None, options(**ON_PACKAGE), total_return, events=events, **MARKET)

        assert warning_codes(result) == ["package_isin_shared"]


class TestSeveralCompaniesLeaving:
    def test_leave_with_one_ratio_for_each_package(self):
        other = futures(future(), package=package(P="1", B="8"))

        result = result_of(None, options(**ON_PACKAGE), other, events=leaves("A", "B"), **MARKET)

        # Of 30 + 5 + 5 there remain 30, and of 30 + 20 likewise.
        assert (result["ratio"], result["products"][1]["ratio"]) == ("0.75000000", "0.60000000")
        assert [each["package"] for each in result["products"]] == [
            package(P="1.333333"),
            package(P="1.666667"),
        ]

    @pytest.mark.parametrize(
        ("events", "message"),
        [
            (leaves("A", "A"), "events[1].leaving: leaves in an earlier event already"),
            (leaves("A", "Z"), "events[1].leaving: is not in the package"),
            (leaves("A", "B", "P"), "would hold no share"),
            ([*leaves("A"), split(1, 2), *leaves("B")], "must come before the other events"),
        ],
    )
    def test_are_refused_where_that_makes_no_sense(self, events, message):
        assert message in refused(None, options(**ON_PACKAGE), events=events, **MARKET)


@pytest.mark.parametrize(
    ("field", "one", "other"), [("new_name", "Omega", "Psi"), ("new_isin", OLD_ISIN, NEW_ISIN)]
)
def test_a_share_gets_one_new_name_and_one_new_isin(field, one, other):
    first = split(1, 2) | {field: one}

    twice = refused(None, options(), events=[first, first | {field: other}])
    bidders = refused(None, options(), events=[takeover(1, 2, bidder="B"), first])

    assert twice.startswith(f"events[1].{field}: differs from {one}")
    assert "give the change an action on that share" in bidders
    assert result_of(None, options(), events=[first, first])["ratio"] == "0.25000000"
