"""The limits that notices have put on products: no new series, or no trading at all."""

from datetime import date

from django.db.models import Q, QuerySet

from caops.dates import in_words
from caops.refdata.models import Restriction


def restrictions_on(day: date) -> QuerySet[Restriction]:
    """Returns the restrictions that hold on a day, oldest first."""
    begun = Restriction.objects.filter(starts_on__lte=day).order_by("id")
    return begun.filter(Q(lifted_from=None) | Q(lifted_from__gt=day))


def why_no_listing(restriction: Restriction) -> str:
    """Says, after a product's code, that it takes no new series. Either kind stops them."""
    since = in_words(restriction.starts_on)
    return f"takes no new series from {since}, by notice {restriction.notice_number}"
