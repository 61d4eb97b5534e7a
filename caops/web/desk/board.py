"""The staff's home page, and the list of all actions."""

from django import forms
from django.db.models import Min
from django.http import HttpResponse
from django.shortcuts import render

from caops import clock
from caops.accounts.models import DESK
from caops.actions.models import Action
from caops.actions.plan import Plan
from caops.notices.alerts import open_alerts
from caops.notices.models import Notice
from caops.notices.progress import Progress, progress_of
from caops.refdata.models import Market
from caops.web.access import Request, allow
from caops.web.filters import Filters, one_of, search_box
from caops.web.lists import in_order, page_of

_GROUPS = ("Close has passed", "Tonight", "Coming days", "Date to be announced")


@allow(*DESK)
def board(request: Request) -> HttpResponse:
    open_ids = Action.objects.filter(state__in=Action.OPEN).values_list("pk", flat=True)
    rows = sorted(
        (progress_of(Plan.of(pk)) for pk in open_ids), key=lambda p: p.close or clock.now()
    )
    groups = {title: [row for row in rows if _group(row) == title] for title in _GROUPS}
    context = {
        "groups": {title: rows for title, rows in groups.items() if rows},
        "alerts": open_alerts(),
        "published": Notice.objects.published().select_related("market").reverse()[:6],
    }
    return render(request, "desk/board_rows.html" if request.htmx else "desk/board.html", context)


def _group(progress: Progress) -> str:
    passed, tonight, coming, unannounced = _GROUPS
    if progress.close is None:
        return unannounced
    if progress.close <= clock.now():
        return passed
    return tonight if progress.close.date() == progress.plan.calendar.today() else coming


class ActionFilters(Filters):
    searched = ("title", "share__isin")
    lookups = {"market": "market", "state": "state"}

    q = search_box("Company, ISIN or event")
    market = forms.ModelChoiceField(Market.objects.all(), required=False, empty_label="All")
    state = one_of("State", Action.State.choices)


@allow(*DESK)
def actions(request: Request) -> HttpResponse:
    filters = ActionFilters(request.GET)
    rows = filters.narrow(Action.objects.select_related("market")).annotate(
        day=Min("steps__effective_date")
    )
    columns = {"action": "title", "market": "market__name", "date": "day", "state": "state"}
    page = page_of(request, in_order(request, rows.order_by("-id"), columns))
    return render(request, "desk/actions.html", {"filters": filters, "page": page})
